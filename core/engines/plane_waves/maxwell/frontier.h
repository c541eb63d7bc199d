#pragma once

#include "core/engines/plane_waves/maxwell/sparse_operator.h"

namespace quasiscope {

/// The waves just outside a set, and what leaving them out costs each mode.
struct Frontier {
    std::vector<MultiIndex> indices;
    /// The relative change in each mode's eigenvalue (a row) that adding each wave (a column) would bring.
    Eigen::MatrixXf effects;
    /// For each mode, those effects added up: an estimate of its relative error.
    Eigen::VectorXd errors;
    /// For each mode, the square of Eigenpairs::residuals from the waves outside.
    Eigen::VectorXd squaredResiduals;
    /// Whether some effects were estimated in bulk.
    bool skipsTerms = false;
};

/// Measures the residual outside the set and turns it into errors by second-order perturbation theory. Effects far
/// below `resolution`, one for each mode, are estimated in bulk rather than wave by wave.
template <class Scalar>
Frontier examineFrontier(const Task& task, const Medium& medium, const SparseBasis& basis,
                         const SparseOperator<Scalar>& maxwell, const Eigenpairs<Scalar>& pairs,
                         const Eigen::VectorXd& resolution);

} // namespace quasiscope
