#pragma once

// A design's k, however it is typed, and the zone whose names it may use.

#include "core/design/design.h"
#include "core/engines/mode_request.h"
#include "core/model/lattices/named_points.h"

namespace quasiscope {

/// `modes.select`, or what its absence means. Whether k is 0 bears on that, and it bears on the zone.
Select evaluateSelect(const Model& model);
/// The modes study then searches the gap. To any other, it means the nearest modes.
bool selectsGap(const Design& design);

/// The first lattice's zone for a moiré's strongest modes, and for a slab or a guide that of its own directions.
/// With `namesOnly` a tiling is not sampled, and its points are not in their places.
Zone zoneOf(const Model& model, bool namesOnly = false);

/// Throws InputError, under `key`, if the zone has no such point.
NamedPoint lookUpPoint(const Zone& zone, const std::string& key, const std::string& typed);

/// Three numbers in the design's basis for k, as a Cartesian vector. Errors call them `path`.
Vector3 evaluateWavevector(const Model& model, const std::string& path, const TypedVector& typed);

Vector3 evaluateBloch(const Model& model);

/// The `table.key=value` that sets k to a Cartesian vector.
std::string assignmentOfBloch(const Model& model, const Vector3& bloch);

/// The design with only the part of k that a path, or an integral over P's span, leaves as it is.
Design withOnlyBlochAcross(Design design);

/// That of the cell which a stack's unlike lattices share, with an m after each name but Γ; empty if there is none.
Zone miniZoneOf(const Stack& stack);

} // namespace quasiscope
