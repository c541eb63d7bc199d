#pragma once

#include "ui/panels/list_form.h"

namespace quasiscope {

/// Lists a structure's shapes, or those of a stack's chosen layer, and edits the one that is chosen.
class ShapesForm : public ListForm {
    Q_OBJECT

public:
    ShapesForm(Workbench& workbench, const ListForm& layers, QWidget* parent = nullptr);

    [[nodiscard]] const std::vector<Entries>& shapesIn(const Design& design) const;
    void addShape(ShapeSpec::Kind kind);

protected:
    [[nodiscard]] const Entries& entriesIn(const Design& design) const override;
    void write(const Key& key, const Value& value) override;
    [[nodiscard]] QString controlFor(const QString& path) const override;
    [[nodiscard]] QStringList describe(const Design& design) const override;
    std::size_t rearrange(Change change, std::size_t chosen) override;

private:
    [[nodiscard]] std::size_t layerIn(const Design& design) const {
        return layers_.chosenAmong(design.structure.layers.size());
    }
    void addShapeRows();
    void store(const std::vector<Entries>& shapes);

    const ListForm& layers_;
};

} // namespace quasiscope
