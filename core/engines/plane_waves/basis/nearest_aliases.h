#pragma once

#include "core/engines/plane_waves/basis/truncation.h"

namespace quasiscope {

/// One wave for each point of the truncation's grid: of all that alias to it, the nearest to `centre`, where index m
/// is (m − centre)ᵀ · metric · (m − centre) away. Points where two are equally near get none. Unlike a box of indices,
/// this set has every symmetry of the lattice and of k, so it splits no degenerate modes. In the grid's order.
WaveSet nearestAliases(const Task& task, const Truncation& truncation, const Eigen::MatrixXd& metric,
                       const Eigen::VectorXd& centre);

} // namespace quasiscope
