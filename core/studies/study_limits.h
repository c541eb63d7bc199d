#pragma once

#include "core/keys/entries.h"

// Limits that the keys of several studies share.
namespace quasiscope {

/// Of a path, a range or a sweep.
constexpr int maxStudyPoints = 100000;

constexpr Limits pointsOnAxisLimits{1, 1e6};
constexpr Limits accuracyLimits{1e-13, 0.1, "The accuracy is a relative error."};

constexpr const char* valuesExample = "[0.1, 0.2], or { from = 0, to = 1, points = 11 }";

} // namespace quasiscope
