#pragma once

#include "core/engines/layers/block_solve.h"

namespace quasiscope {

/// As solveFaces(), for a group that repeats a few patterned layers many times. False, and no change, for any other.
bool solveRepeatedLayers(const Task& task, const PreparedStack& stack, std::size_t group, const WaveBlock& waves,
                         Complex frequency, const std::array<Eigen::VectorXcd, 2>& outside,
                         std::vector<ComplexMatrix>& faces);

} // namespace quasiscope
