#pragma once

#include "core/numerics/linear_algebra/linear_solvers.h"

namespace quasiscope {

/// Sets its second vector to a matrix times its first.
using SingleProduct = std::function<void(const Eigen::Ref<const Eigen::VectorXcf>&, Eigen::Ref<Eigen::VectorXcf>)>;

/// Replaces b by about A⁻¹·b, for any square A (Saad and Schultz, SIAM J. Sci. Stat. Comput. 7, 856, 1986). It takes at
/// most one step for each column of `room`, which it overwrites.
LinearOutcome solveByGmres(const Task& task, const SingleProduct& multiply, Eigen::Ref<Eigen::VectorXcf> vector,
                           double tolerance, BlockOut<Single> room);

} // namespace quasiscope
