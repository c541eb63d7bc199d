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

/// The scalars of MINRES (Paige and Saunders, 1975): the Lanczos recurrence in the preconditioner's inner product, with
/// the tridiagonal matrix reduced by one plane rotation a step.
class MinresRecurrence {
public:
    /// The next direction is (the Lanczos vector − near · the last − far · the one before) / pivot, and the solution
    /// goes `length` along it.
    struct Step {
        double near;
        double far;
        double pivot;
        double length;
    };

    /// With the right-hand side's length.
    explicit MinresRecurrence(double length) : initial_(length), remaining_(length) {}

    /// Takes a column of the tridiagonal matrix.
    Step advance(double above, double diagonal, double below);
    /// Over the right-hand side's length.
    [[nodiscard]] double residual() const { return initial_ > 0 ? std::abs(remaining_) / initial_ : 0; }

private:
    double initial_;
    double remaining_;
    Eigen::Vector2d cosines_{1, 1};
    Eigen::Vector2d sines_{0, 0};
};

/// Replaces the column `vector` by (A − shift)⁻¹ times it, by preconditioned MINRES. The shift may lie inside A's
/// spectrum.
template <class Scalar>
LinearOutcome solveByMinres(const Task& task, const HermitianOperator<Scalar>& matrix, double shift,
                            Block<Scalar>& vector, double tolerance);

} // namespace quasiscope
