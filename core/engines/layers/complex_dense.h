#pragma once

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/runtime/task.h"

namespace quasiscope {

/// left · right. Like the factors' solves it goes a strip of columns at a time, and can be cancelled between them.
template <class Scalar> Block<Scalar> times(const Task& task, BlockIn<Scalar> left, BlockIn<Scalar> right);

/// A tall complex block as a real one of twice the rows, for products with small real matrices.
template <class Scalar> auto realsOf(Scalar* data, Size rows, Size columns) {
    using Real = RealOf<std::remove_const_t<Scalar>>;
    return Block<Real>::Map(reinterpret_cast<std::conditional_t<std::is_const_v<Scalar>, const Real*, Real*>>(data),
                            2 * rows, columns);
}

/// Factors of a square matrix, with row pivoting. A singular one is taken as a rounding error away from that, as a
/// search for poles needs. The task must outlive them.
template <class Scalar> class Factors {
public:
    Factors(const Task& task, Block<Scalar> matrix);
    /// matrix⁻¹ · right.
    [[nodiscard]] Block<Scalar> solve(Block<Scalar> right) const;
    [[nodiscard]] Block<Scalar> inverse() const {
        return solve(Block<Scalar>::Identity(factors_.rows(), factors_.rows()));
    }

private:
    const Task& task_;
    Block<Scalar> factors_;
    std::vector<int> pivots_;
};

/// The same for thousands of rows, in single precision. Its panels are shared among threads, and can be cancelled.
class LargeFactors {
public:
    LargeFactors(const Task& task, Block<Single> matrix);

    [[nodiscard]] Size size() const { return factors_.rows(); }
    void solveInPlace(Eigen::VectorXcf& right) const;

private:
    Block<Single> factors_;
    std::vector<int> pivots_;
};

using ComplexMatrix = Block<Complex>;

/// Complex columns, mixed by a real matrix.
ComplexMatrix mixedByReals(BlockIn<Complex> columns, const Eigen::MatrixXd& mixing);

/// Of any square matrix. The vectors are found only if they are asked for.
Eigen::VectorXcd eigenvaluesOf(ComplexMatrix matrix, ComplexMatrix* vectors = nullptr);

/// The finite λ at which `shifted` − λ · `plain` loses rank, once the directions in which `plain` is less than
/// `least` are set aside.
Eigen::VectorXcd eigenvaluesOfPencil(const ComplexMatrix& shifted, const ComplexMatrix& plain, double least);

/// The two blocks off the diagonal of tan(x·[0 upper; lower 0]), upper first. It takes products and factors alone.
/// `upper` may be only the first corner of a matrix that is otherwise the identity.
template <class Scalar>
std::array<Block<Scalar>, 2> tangentOfPair(const Task& task, const Block<Scalar>& upper, const Block<Scalar>& lower,
                                           Scalar x);

} // namespace quasiscope
