#pragma once

#include "core/analysis/resonances/resonance.h"
#include "core/analysis/sensitivity/sensitivity.h"
#include "core/analysis/spectrum.h"

// Derivatives for a stack, by differences on a basis that is held fixed. Their errors come from a coarser one.
namespace quasiscope {

struct StackVariable {
    /// The stack after the variable has changed by so much. Throws InputError.
    std::function<std::shared_ptr<const Stack>(double)> changedBy;
    double step;
};

/// Each mode's frequency, and then its Q. They have no names.
std::vector<SensitivityResult::Observable> findSlopesOfModes(const Task& task, const PreparedStack& stack,
                                                             const ResonanceRequest& request,
                                                             const std::vector<Resonance>& modes,
                                                             const std::vector<StackVariable>& variables);

/// T and then R, at each frequency.
std::vector<SensitivityResult::Observable> findSlopesOfSpectrum(const Task& task, const SpectrumRequest& request,
                                                                const std::vector<StackVariable>& variables);

} // namespace quasiscope
