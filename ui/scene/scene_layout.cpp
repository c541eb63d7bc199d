#include "ui/scene/scene_layout.h"

namespace quasiscope {

std::optional<PlaneLayout> planeLayout(const Structure& structure, const ViewSettings& view) {
    if (view.layout == ViewSettings::Layout::Solid) {
        return std::nullopt;
    }
    const auto isUniformAlong = [&](int axis) { return structure.span.row(axis).norm() < 1e-12; };
    for (int axis = 0; axis < 3; ++axis) {
        if (isUniformAlong((axis + 1) % 3) && isUniformAlong((axis + 2) % 3)) {
            return PlaneLayout{axis, (axis + 1) % 3, (axis + 2) % 3, view.layout == ViewSettings::Layout::Auto};
        }
    }
    for (int axis = 0; axis < 3; ++axis) {
        if (isUniformAlong(axis)) {
            return PlaneLayout{(axis + 1) % 3, (axis + 2) % 3, axis};
        }
    }
    return view.layout == ViewSettings::Layout::Plane ? std::optional(PlaneLayout()) : std::nullopt;
}

ViewGrid sceneGrid(const Model& model, const ViewSettings& view) {
    ViewGrid grid = model.viewGrid(view);
    const std::optional<PlaneLayout> plane = planeLayout(*model.structure, view);
    if (!plane) {
        return grid;
    }
    const auto collapse = [&](int axis) {
        grid.low(axis) = grid.high(axis) = grid.low(axis) + view.sliceAt[axis] * (grid.high(axis) - grid.low(axis));
        grid.points[axis] = 1;
    };
    collapse(plane->normal);
    if (plane->line) {
        collapse(plane->up);
    }
    for (Size& count : grid.points) {
        count = (plane->line ? 32 : 4) * (count - 1) + 1;
    }
    return grid;
}

bool phaseMatters(const ViewSettings& view) {
    const bool component =
        view.quantity != ViewSettings::Quantity::Magnitude && view.quantity != ViewSettings::Quantity::Energy;
    return (component && view.part != ViewSettings::Part::Magnitude) || view.arrows == ViewSettings::Arrows::Field;
}

} // namespace quasiscope
