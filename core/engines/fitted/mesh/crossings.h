#pragma once

#include "core/model/geometry/outline.h"

namespace quasiscope {

/// Where two outlines cross, touch, or end on each other. Curves within `tolerance` touch, at one point.
std::vector<Vector2> crossingsOf(const Outline& one, const Outline& other, double tolerance);

/// The place along an outline that is about nearest to a position.
double placeOn(const Outline& outline, const Vector2& position);

} // namespace quasiscope
