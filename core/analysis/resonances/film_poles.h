#pragma once

#include "core/model/stack.h"
#include "core/numerics/runtime/task.h"

namespace quasiscope {

/// The relative error that rounding leaves in a pole of uniform layers.
constexpr double roundingOfFilmPole = 1e-14;

/// Every pole of uniform layers whose real part lies from `low` to `high` and whose Q is at least `leastWantedQuality`,
/// for s and for p, each as often as it occurs. `bloch` is the length of k, and `parity` that of E along the layers
/// under z → −z: 1, −1, or 0 for both.
std::vector<Complex> findFilmPoles(const Task& task, const Stack& stack, double bloch, int parity, double low,
                                   double high, double leastWantedQuality);

} // namespace quasiscope
