#pragma once

#include "core/numerics/types.h"

#include <polyclipping/clipper.hpp>

// Regions of the plane with whole-numbered corners, through Clipper. An outer boundary runs anticlockwise, and that of
// a hole clockwise.
namespace quasiscope {

using Corner = ClipperLib::IntPoint;
using Polygon = ClipperLib::Path;
using Polygons = ClipperLib::Paths;

/// The nearest. A half goes the same way whatever rounding did to it, so that two ways to one place agree.
inline Corner cornerAt(const Vector2& place) {
    constexpr double nudge = 1e-3;
    return {std::llround(place.x() + nudge), std::llround(place.y() + nudge)};
}
inline Vector2 placeOf(const Corner& corner) {
    return {static_cast<double>(corner.X), static_cast<double>(corner.Y)};
}

/// All that any of them covers.
Polygons united(const Polygons& polygons);
Polygons without(const Polygons& whole, const Polygons& part);
Polygons common(const Polygons& one, const Polygons& other);
/// Each edge moves outwards, and corners stay sharp unless they would reach further than `mitre` times as far.
Polygons grown(const Polygons& region, double distance, double mitre = 4);
Polygons moved(Polygons polygons, const Corner& shift);

double areaOf(const Polygons& region);
double perimeterOf(const Polygon& polygon);
std::size_t cornersIn(const Polygons& polygons);
/// The lowest and the highest corner of the box around it.
std::array<Vector2, 2> boxOf(const Polygon& polygon);

/// The region as polygons without holes, each of at most so many corners. They abut along straight cuts.
Polygons simplePieces(const Polygons& region, std::size_t mostCorners);

} // namespace quasiscope
