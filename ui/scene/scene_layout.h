#pragma once

#include "core/design/design.h"

namespace quasiscope {

/// The axes of a flat view.
struct PlaneLayout {
    int right = 0;
    int up = 1;
    int normal = 2;
    /// The structure varies along `right` alone, so profiles are drawn as curves.
    bool line = false;

    bool operator==(const PlaneLayout&) const = default;
};

/// Nothing when the view is a solid box.
std::optional<PlaneLayout> planeLayout(const Structure& structure, const ViewSettings& view);

/// The grid to sample: the view box, or a finer plane through it.
ViewGrid sceneGrid(const Model& model, const ViewSettings& view);

/// Whether the picture changes with the phase.
bool phaseMatters(const ViewSettings& view);

} // namespace quasiscope
