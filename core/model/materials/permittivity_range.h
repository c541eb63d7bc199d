#pragma once

#include "core/model/materials/permittivity_field.h"
#include "core/model/quasiperiodic/parent_space.h"
#include "core/model/quasiperiodic/torus.h"

namespace quasiscope {

/// Of a tensor, the extremes are those of its principal values.
struct PermittivityRange {
    double min = 0;
    double max = 0;
    /// Where they are reached, on the given torus.
    TorusPoint lowestAt{};
    TorusPoint highestAt{};
    /// The means of ε and of 1/ε over the same few thousand points.
    double mean = 0;
    double meanInverse = 0;
};

/// Searches `torus` for ε's extremes. Refuses an ε that is not finite and positive, saying where.
PermittivityRange findRange(const ParentSpace& space, const PermittivityField& field, const Torus& torus);

/// Refuses one value of ε that is not finite and positive.
void requirePhysical(double permittivity, const std::function<std::string()>& place);

} // namespace quasiscope
