#pragma once

#include "core/analysis/resonances/mode_choice.h"
#include "core/model/stack.h"
#include "core/numerics/runtime/task.h"

namespace quasiscope {

/// The relative error that rounding leaves in a pole of uniform layers.
constexpr double roundingOfFilmPole = 1e-14;

/// Every pole of uniform layers whose real part lies from `low` to `high` and whose Q is at least `leastWantedQuality`,
/// each as often as it occurs. `bloch` is the length of k.
std::vector<Complex> findFilmPoles(const Task& task, const Stack& stack, double bloch, const ModeChoice& choice,
                                   double low, double high, double leastWantedQuality);

} // namespace quasiscope
