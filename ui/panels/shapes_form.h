#pragma once

#include "ui/panels/form.h"

namespace quasiscope {

/// Edits a structure's shapes, one at a time.
class ShapesForm : public Form {
    Q_OBJECT

public:
    explicit ShapesForm(Workbench& workbench, QWidget* parent = nullptr);

    void addShape(ShapeSpec::Kind kind);

private:
    void addSelector();
    void addShapeRows();
    [[nodiscard]] ShapeSpec current(const Design& design) const;
    void change(const std::function<void(ShapeSpec&)>& edit);
    void store(const std::vector<ShapeSpec>& shapes);

    std::size_t chosen_ = 0;
};

} // namespace quasiscope
