#pragma once

#include "ui/panels/form.h"

namespace quasiscope {

/// Lists a structure's shapes, and edits the one that is chosen.
class ShapesForm : public Form {
    Q_OBJECT

public:
    explicit ShapesForm(Workbench& workbench, QWidget* parent = nullptr);

    void addShape(ShapeSpec::Kind kind);

protected:
    [[nodiscard]] const Entries& entriesIn(const Design& design) const override;
    void write(const Key& key, const Value& value) override;
    [[nodiscard]] QString controlFor(const QString& path) const override;

private:
    void addList();
    QWidget* makeListButtons();
    void addShapeRows();
    void store(const std::vector<Entries>& shapes);

    std::size_t chosen_ = 0;
};

} // namespace quasiscope
