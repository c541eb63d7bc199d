#pragma once

#include "core/analysis/resonances/resonance.h"
#include "core/analysis/resonances/selection_rules.h"
#include "core/engines/fields/sampled_field.h"

// A stack's modes from the engine for membranes.
namespace quasiscope {

/// Whether the stack's cell is too large for RCWA to scan, and the engine can search it near the target.
bool isLargeMembrane(const PreparedStack& stack, const ResonanceRequest& request);

/// Those nearest the target, and perhaps some more. The listener is given them after each level. Throws InputError.
std::vector<Resonance> findMembraneModes(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                         const SelectionRules& rules);

/// Refines those of some rough poles that it can, and takes them out of the list.
std::vector<Resonance> refineOnGrids(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                     const SelectionRules& rules, std::vector<Complex>& poles);

/// For a mode that has `onGrid`, and its copies: their poles in a stack that differs a little, on a coarser grid (0) or
/// a finer. The task and the stack must outlive it.
std::function<std::vector<Complex>(const PreparedStack&, int)>
followerOnGrids(const Task& task, const PreparedStack& stack, const Resonance& mode, Size copies);

/// As fieldOfResonance(), for a mode that has `onGrid`.
FieldSource fieldOfMembraneMode(const Task& task, const std::shared_ptr<const Structure>& picture,
                                const PreparedStack& stack, const Resonance& mode, int copy);

} // namespace quasiscope
