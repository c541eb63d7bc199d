#pragma once

#include "core/engines/samples/pole_search.h"

namespace quasiscope {

/// For each change, a matrix whose eigenvalues it adds to the frequencies of some equal poles, to first order:
/// −(uᵀ·dT/df·v)⁻¹·(uᵀ·δT·v). δT is the change of the integrals as the mesh moves, as in firstOrderShifts().
std::vector<ComplexMatrix> shiftsOfPoles(const Task& task, const OpenEquation& equation, const std::vector<Pole>& poles,
                                         const std::vector<const SampleChange*>& changes);

} // namespace quasiscope
