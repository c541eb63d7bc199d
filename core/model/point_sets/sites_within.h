#pragma once

#include "core/model/formulas/formula.h"
#include "core/model/point_sets/network.h"

#include <optional>

namespace quasiscope {

/// Where a structure's solids stand or its struts run, within a radius of the origin, in a. An edge counts by its
/// middle. A moiré gives its first lattice's sites, then its second's, unless one `lattice` is named. Throws InputError
/// if there are none of the kind.
std::vector<Piece> sitesWithin(StructureSpec spec, const Constants& constants, double radius, bool edges,
                               std::optional<std::size_t> lattice = {});

} // namespace quasiscope
