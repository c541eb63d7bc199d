#pragma once

#include "ui/panels/form.h"

namespace quasiscope {

/// Edits a structure's shapes, one at a time.
class ShapesForm : public Form {
    Q_OBJECT

public:
    explicit ShapesForm(Workbench& workbench, QWidget* parent = nullptr);

    void addShape(ShapeSpec::Kind kind);

protected:
    [[nodiscard]] const Entries& entriesIn(const Design& design) const override;
    void write(const Key& key, const Value& value) override;

private:
    void addSelector();
    void addShapeRows();
    void store(const std::vector<Entries>& shapes);

    std::size_t chosen_ = 0;
};

} // namespace quasiscope
