#pragma once

#include "core/analysis/resonances/resonance.h"
#include "core/analysis/resonances/selection_rules.h"

namespace quasiscope {

/// Follows scanned poles through RCWA's finer bases, which give their errors.
std::vector<Resonance> refineByRcwa(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                    const SelectionRules& rules, const std::vector<Complex>& poles);

/// The field of one of those, on the basis that it ended on. `copy` counts the modes of the same frequency before it.
ScatteringSolution exciteResonance(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                   const Resonance& resonance, int copy);

} // namespace quasiscope
