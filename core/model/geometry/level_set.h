#pragma once

#include "core/model/quasiperiodic/parent_space.h"
#include "core/model/quasiperiodic/torus.h"

namespace quasiscope {

struct LevelSet {
    /// How far inside the surface a point is, in a, going by the typical slope there.
    TorusFunction depth;
    /// How far the share of space inside may be from the one asked for.
    double fillError = 0;
    double level = 0;
};

/// Where `height` is above the level that leaves the share `fill` of the torus inside. Throws InputError under `key`.
LevelSet levelSetOf(const TorusFunction& height, double fill, const ParentSpace& space, const Torus& torus,
                    const std::string& key);

} // namespace quasiscope
