#pragma once

#include "core/numerics/linear_algebra/eigenproblem.h"

namespace quasiscope {

/// Orthonormal vectors of which no two share a row.
struct Subspace {
    /// For each row: the vector that has it, and its entry there. A row that none has holds −1.
    std::vector<Size> vectors;
    std::vector<double> entries;
    Size size = 0;
};

/// solveEigenproblem within a subspace that the matrix keeps to itself. The vectors, the hints and the anchors keep the
/// numbering of the whole.
template <class Scalar>
Eigenpairs<Scalar> solveInSubspace(const Task& task, const HermitianOperator<Scalar>& matrix, const Subspace& subspace,
                                   EigenRequest request, const Block<Scalar>& start, EigenMethod method);

} // namespace quasiscope
