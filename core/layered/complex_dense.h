#pragma once

#include "core/numerics/dense.h"

namespace quasiscope {

/// Factors of a square matrix, with row pivoting.
template <class Scalar> class Factors {
public:
    explicit Factors(Block<Scalar> matrix);
    /// matrix⁻¹ · right.
    [[nodiscard]] Block<Scalar> solve(Block<Scalar> right) const;
    [[nodiscard]] Block<Scalar> inverse() const {
        return solve(Block<Scalar>::Identity(factors_.rows(), factors_.rows()));
    }

private:
    Block<Scalar> factors_;
    std::vector<int> pivots_;
};

using ComplexMatrix = Block<Complex>;

/// Of any square matrix. The vectors are found only if they are asked for.
Eigen::VectorXcd eigenvaluesOf(ComplexMatrix matrix, ComplexMatrix* vectors = nullptr);

/// The finite λ at which `shifted` − λ · `plain` loses rank, once the directions in which `plain` is less than
/// `tolerance` of its norm are set aside.
Eigen::VectorXcd eigenvaluesOfPencil(const ComplexMatrix& shifted, ComplexMatrix plain, double tolerance);

/// The two blocks off the diagonal of tan(x·[0 upper; lower 0]), upper first. It takes products and factors alone.
template <class Scalar>
std::array<Block<Scalar>, 2> tangentOfPair(const Block<Scalar>& upper, const Block<Scalar>& lower, Scalar x);

} // namespace quasiscope
