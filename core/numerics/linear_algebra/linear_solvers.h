#pragma once

#include "core/numerics/linear_algebra/eigenproblem.h"

#include <functional>

namespace quasiscope {

struct LinearOutcome {
    int iterations = 0;
    /// The residual's length over the right-hand side's.
    double residual = 0;
};

/// Solves (A + shift) x = b for shift ≥ 0 by conjugate gradients, with A's typical diagonal as the preconditioner.
/// `rightSide` is one column; it is consumed, so that a solve holds four vectors in all. `watch` sees each residual.
LinearOutcome solveByConjugateGradients(const Task& task, const HermitianOperator<Complex>& matrix, double shift,
                                        Block<Complex> rightSide, Block<Complex>& solution, double tolerance,
                                        const std::function<void(const LinearOutcome&)>& watch);

/// Replaces the column `vector` by (A − shift)⁻¹ times it, by preconditioned MINRES. The shift may lie inside A's
/// spectrum.
template <class Scalar>
LinearOutcome solveByMinres(const Task& task, const HermitianOperator<Scalar>& matrix, double shift,
                            Block<Scalar>& vector, double tolerance);

} // namespace quasiscope
