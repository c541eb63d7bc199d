#pragma once

#include "core/numerics/linear_algebra/selection.h"
#include "core/numerics/runtime/task.h"

namespace quasiscope {

/// A Hermitian positive definite matrix A, known through its products.
template <class Scalar> class HermitianOperator {
public:
    virtual ~HermitianOperator() = default;

    [[nodiscard]] virtual Size size() const = 0;
    virtual void apply(BlockIn<Scalar> vectors, BlockOut<Scalar> products) const = 0;

    /// Replaces column j by roughly (A − shifts[j])⁻¹ times itself; when `definite`, by roughly |A − shifts[j]|⁻¹.
    virtual void precondition(BlockOut<Scalar> vectors, const Eigen::VectorXd& shifts, bool definite) const = 0;

    /// A positive diagonal matrix that is at most A, and within a modest factor of it.
    [[nodiscard]] virtual const Eigen::VectorXd& lowerBound() const = 0;
    /// The factor that takes lowerBound() to a fair guess at the eigenvalues.
    [[nodiscard]] virtual double typicalExcess() const = 0;
};

struct EigenRequest {
    Selection selection;
    /// The pairs to carry: those wanted, and spare ones that guard against a missed or displaced pair.
    Size blockSize = 1;
    /// The relative error wanted in each eigenvalue.
    double accuracy = 1e-8;
    int maxIterations = 300;
    /// Nothing shows whether a heavy vector is one pair or a mixture of two that lie closer than its residual. With
    /// this, the solve goes on a little, to bring the residual itself down to the accuracy.
    bool splitsClosePairs = false;
};

/// Pairs in the selection's order, the wanted ones first.
template <class Scalar> struct Eigenpairs {
    Eigen::VectorXd values;
    Block<Scalar> vectors;
    Eigen::VectorXd weights;
    /// An upper bound on √(r†A⁻¹r / λ), r = Ax − λx. An eigenvalue of A lies within about this relative distance.
    Eigen::VectorXd residuals;
    /// The estimated relative error of each value, which is second order in the residual.
    Eigen::VectorXd errors;
    /// Rough vectors of other pairs near the wanted ones, as hints for a similar problem; there may be none.
    Block<Scalar> neighbours;
    int iterations = 0;
    bool converged = true;

    [[nodiscard]] Size count() const { return values.size(); }
    /// Keeps the given pairs, in that order.
    void keep(const std::vector<Size>& pairs);
    void keepFirst(Size pairs);
};

/// Both sets of columns together. Rows missing at the end of either count as zero.
template <class Scalar> Block<Scalar> sideBySide(const Block<Scalar>& left, const Block<Scalar>& right) {
    Block<Scalar> both = Block<Scalar>::Zero(std::max(left.rows(), right.rows()), left.cols() + right.cols());
    both.topLeftCorner(left.rows(), left.cols()) = left;
    both.topRightCorner(right.rows(), right.cols()) = right;
    return both;
}

enum class EigenMethod { Block, Lanczos };

/// Solves densely when the operator is small, and otherwise by `method`. The columns of `start` are hints: there may
/// be any number, and rows missing at their end count as zero.
template <class Scalar>
Eigenpairs<Scalar> solveEigenproblem(const Task& task, const HermitianOperator<Scalar>& matrix,
                                     const EigenRequest& request, const Block<Scalar>& start, EigenMethod method);

/// Assembles the matrix and diagonalises it.
template <class Scalar>
Eigenpairs<Scalar> solveDensely(const Task& task, const HermitianOperator<Scalar>& matrix, const EigenRequest& request);

/// The best pairs within the span of orthonormal vectors, with their residuals measured afresh.
template <class Scalar>
Eigenpairs<Scalar> rayleighRitz(const Task& task, const HermitianOperator<Scalar>& matrix, const EigenRequest& request,
                                const Block<Scalar>& basis);

/// LAPACK's eigenvalues are exact only next to the largest, so near k = 0 it cannot tell the lowest pairs apart. This
/// solves for those again among themselves, from their own vectors. `values` rise, and `mixing` is in the basis, whose
/// products are given. Returns how many were that small.
template <class Scalar>
Size refineTinyPairs(const Task& task, BlockIn<Scalar> basis, BlockIn<Scalar> products, Eigen::VectorXd& values,
                     Block<Scalar>& mixing);

/// The weights of the vectors basis · mixing, given the anchor rows of the basis. Within each run of `values` (rising)
/// that agree to `tolerance`, the columns of `mixing` are first rotated so that weight is diagonal.
template <class Scalar>
Eigen::VectorXd concentrateWeight(const Block<Scalar>& anchorRows, const Eigen::VectorXd& values, double tolerance,
                                  Block<Scalar>& mixing);

/// Eigenpairs::residuals for the columns of `residuals`.
template <class Scalar>
Eigen::VectorXd relativeResiduals(const Task& task, const HermitianOperator<Scalar>& matrix, BlockIn<Scalar> residuals,
                                  const Eigen::VectorXd& values);

/// Eigenpairs::errors for pairs in the selection's order.
Eigen::VectorXd errorsFromResiduals(const EigenRequest& request, const Eigen::VectorXd& values,
                                    const Eigen::VectorXd& residuals);

/// How closely eigenvalues must agree to be treated as copies when `accuracy` is asked for.
inline double degeneracyTolerance(double accuracy) {
    return std::clamp(0.1 * accuracy, 1e-13, 1e-7);
}

} // namespace quasiscope
