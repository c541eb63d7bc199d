#include "core/layered/complex_dense.h"

#define LAPACK_COMPLEX_CPP
#define HAVE_LAPACK_CONFIG_H
#include <lapacke.h>

namespace quasiscope {
namespace {

lapack_int sizeOf(Size size) {
    return static_cast<lapack_int>(size);
}

void requireSuccess(lapack_int status) {
    if (status != 0) {
        throw std::runtime_error("LAPACK could not decompose a layer's matrix (status " + std::to_string(status) +
                                 ").");
    }
}

} // namespace

template <class Scalar>
Factors<Scalar>::Factors(Block<Scalar> matrix) : factors_(std::move(matrix)), pivots_(factors_.rows()) {
    const lapack_int size = sizeOf(factors_.rows());
    if constexpr (isComplex<Scalar>) {
        requireSuccess(
            LAPACKE_zgetrf_work(LAPACK_COL_MAJOR, size, size, factors_.data(), std::max(size, 1), pivots_.data()));
    } else {
        requireSuccess(
            LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, size, size, factors_.data(), std::max(size, 1), pivots_.data()));
    }
}

template <class Scalar> Block<Scalar> Factors<Scalar>::solve(Block<Scalar> right) const {
    const lapack_int size = sizeOf(factors_.rows());
    const lapack_int stride = std::max(size, 1);
    if constexpr (isComplex<Scalar>) {
        LAPACKE_zgetrs_work(LAPACK_COL_MAJOR, 'N', size, sizeOf(right.cols()), factors_.data(), stride, pivots_.data(),
                            right.data(), stride);
    } else {
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', size, sizeOf(right.cols()), factors_.data(), stride, pivots_.data(),
                            right.data(), stride);
    }
    return right;
}

Eigen::VectorXcd eigenvaluesOf(ComplexMatrix matrix, ComplexMatrix* vectors) {
    const lapack_int size = sizeOf(matrix.rows());
    Eigen::VectorXcd values(size);
    if (vectors != nullptr) {
        vectors->resize(size, size);
    }
    if (size > 0) {
        requireSuccess(LAPACKE_zgeev(LAPACK_COL_MAJOR, 'N', vectors != nullptr ? 'V' : 'N', size, matrix.data(), size,
                                     values.data(), nullptr, 1, vectors != nullptr ? vectors->data() : nullptr, size));
    }
    return values;
}

Eigen::VectorXcd eigenvaluesOfPencil(const ComplexMatrix& shifted, ComplexMatrix plain, double tolerance) {
    if (!shifted.allFinite() || !plain.allFinite()) {
        return {};
    }
    const lapack_int size = sizeOf(plain.rows());
    ComplexMatrix left(size, size);
    ComplexMatrix right(size, size);
    Eigen::VectorXd values(size);
    Eigen::VectorXd unused(size);
    requireSuccess(LAPACKE_zgesvd(LAPACK_COL_MAJOR, 'A', 'A', size, size, plain.data(), size, values.data(),
                                  left.data(), size, right.data(), size, unused.data()));
    const Size rank = (values.array() > tolerance * values(0)).count();
    if (rank == 0) {
        return {};
    }
    const Eigen::VectorXd scales = values.head(rank).cwiseSqrt().cwiseInverse();
    const ComplexMatrix toLeft = (left.leftCols(rank) * scales.asDiagonal()).adjoint();
    const ComplexMatrix toRight = (scales.asDiagonal() * right.topLeftCorner(rank, size)).adjoint();
    return eigenvaluesOf(times<Complex>(toLeft, times<Complex>(shifted, toRight)));
}

// A Padé approximant at x / 2ⁿ, then the tangent's doubling formula n times. Doubling the two blocks together is
// stable, where doubling tan(x √PQ) / √PQ alone is not (Higham, 1997).
template <class Scalar>
std::array<Block<Scalar>, 2> tangentOfPair(const Block<Scalar>& upper, const Block<Scalar>& lower, Scalar x) {
    const Block<Scalar> matrix = times<Scalar>(upper, lower);
    // Up to here the approximant is good to 1e-9.
    constexpr double reach = 2;
    Block<Scalar> squared = times<Scalar>(matrix, matrix);
    // Nearer the spectral radius than the matrix's own norm is.
    const double norm = std::sqrt(squared.cwiseAbs2().cwiseSqrt().colwise().sum().maxCoeff());
    int doublings = 0;
    for (; norm * abs2(x) > reach; ++doublings) {
        x /= 2;
    }
    const Scalar u = x * x;
    const Block<Scalar> cubed = times<Scalar>(squared, matrix);
    const auto polynomial = [&](double first, double second, double third) {
        Block<Scalar> sum = (first * u) * matrix + (second * u * u) * squared + (third * u * u * u) * cubed;
        sum.diagonal().array() += 135135;
        return sum;
    };
    const Block<Scalar> overRoot =
        Factors<Scalar>(polynomial(-62370, 3150, -28)).solve(x * polynomial(-17325, 378, -1));
    std::array tangent{times<Scalar>(overRoot, upper), times<Scalar>(lower, overRoot)};
    for (; doublings > 0; --doublings) {
        squared = -0.5 * times<Scalar>(tangent[0], tangent[1]);
        squared.diagonal().array() += 0.5;
        const Block<Scalar> factor = Factors<Scalar>(squared).inverse();
        tangent = {times<Scalar>(factor, tangent[0]), times<Scalar>(tangent[1], factor)};
    }
    return tangent;
}

template class Factors<double>;
template class Factors<Complex>;
template std::array<Block<double>, 2> tangentOfPair(const Block<double>&, const Block<double>&, double);
template std::array<ComplexMatrix, 2> tangentOfPair(const ComplexMatrix&, const ComplexMatrix&, Complex);

} // namespace quasiscope
