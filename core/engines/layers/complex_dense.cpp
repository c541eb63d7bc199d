#include "core/engines/layers/complex_dense.h"

#include "core/numerics/runtime/parallel.h"

#define LAPACK_COMPLEX_CPP
#define HAVE_LAPACK_CONFIG_H
#include <lapacke.h>

#include <cblas.h>

namespace quasiscope {
namespace {

/// Wide enough for the BLAS to run at full speed.
constexpr Size stripWidth = 384;

lapack_int sizeOf(Size size) {
    return static_cast<lapack_int>(size);
}

void requireSuccess(lapack_int status) {
    if (status != 0) {
        throw std::runtime_error("LAPACK could not decompose a layer's matrix (status " + std::to_string(status) +
                                 ").");
    }
}

/// Up to these x², the approximants of degree 3, 6 and 9 are good to 1e-9. Three more degrees cost half as much as a
/// doubling, but a higher one would lose digits to rounding.
constexpr std::array reachesOfPade{2.0, 20.0, 65.0};

/// The numerator and the denominator of tan x / x, in rising powers of x², from Lambert's continued fraction.
Eigen::MatrixX2d padeOfTangent(Size degree) {
    Eigen::MatrixX2d before = Eigen::MatrixX2d::Zero(degree + 1, 2);
    Eigen::MatrixX2d last = before;
    before(0, 1) = 1;
    last.row(0).setOnes();
    for (Size term = 2; term <= 2 * degree + 1; ++term) {
        Eigen::MatrixX2d next = static_cast<double>(2 * term - 1) * last;
        next.bottomRows(degree) -= before.topRows(degree);
        before = std::exchange(last, next);
    }
    return last / last(0, 1);
}

} // namespace

template <class Scalar> Block<Scalar> times(const Task& task, BlockIn<Scalar> left, BlockIn<Scalar> right) {
    Block<Scalar> product(left.rows(), right.cols());
    for (Size first = 0; first < right.cols(); first += stripWidth) {
        task.throwIfCancelled();
        const Size width = std::min(stripWidth, right.cols() - first);
        multiplyInto<Scalar>(left, right.middleCols(first, width), 0, product.middleCols(first, width));
    }
    return product;
}

template <class Scalar>
Factors<Scalar>::Factors(const Task& task, Block<Scalar> matrix)
    : task_(task), factors_(std::move(matrix)), pivots_(factors_.rows()) {
    task.throwIfCancelled();
    const lapack_int size = sizeOf(factors_.rows());
    lapack_int status = 0;
    if constexpr (isComplex<Scalar>) {
        status = LAPACKE_zgetrf_work(LAPACK_COL_MAJOR, size, size, factors_.data(), std::max(size, 1), pivots_.data());
    } else {
        status = LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, size, size, factors_.data(), std::max(size, 1), pivots_.data());
    }
    if (status > 0) {
        const double rounding = 1e-16 * std::max(1.0, factors_.norm());
        std::replace(factors_.diagonal().begin(), factors_.diagonal().end(), Scalar(0), Scalar(rounding));
    }
}

template <class Scalar> Block<Scalar> Factors<Scalar>::solve(Block<Scalar> right) const {
    const lapack_int size = sizeOf(factors_.rows());
    for (Size first = 0; first < right.cols() && size > 0; first += stripWidth) {
        task_.throwIfCancelled();
        const lapack_int width = sizeOf(std::min(stripWidth, right.cols() - first));
        if constexpr (isComplex<Scalar>) {
            LAPACKE_zgetrs_work(LAPACK_COL_MAJOR, 'N', size, width, factors_.data(), size, pivots_.data(),
                                right.col(first).data(), size);
        } else {
            LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', size, width, factors_.data(), size, pivots_.data(),
                                right.col(first).data(), size);
        }
    }
    return right;
}

LargeFactors::LargeFactors(const Task& task, Block<Single> matrix)
    : factors_(std::move(matrix)), pivots_(factors_.rows()) {
    constexpr Size panel = 128;
    const lapack_int stride = sizeOf(size());
    for (Size first = 0; first < size(); first += panel) {
        const Size end = std::min(first + panel, size());
        LAPACKE_cgetrf_work(LAPACK_COL_MAJOR, sizeOf(size() - first), sizeOf(end - first), &factors_(first, first),
                            stride, &pivots_[first]);
        std::for_each(&pivots_[first], pivots_.data() + end, [&](int& pivot) { pivot += sizeOf(first); });
        parallelFor(task, size(), panel, [&](Chunk strip) {
            if (strip.begin != first) {
                LAPACKE_claswp_work(LAPACK_COL_MAJOR, sizeOf(strip.size()), &factors_(0, strip.begin), stride,
                                    sizeOf(first + 1), sizeOf(end), pivots_.data(), 1);
            }
            if (strip.begin > first) {
                auto upper = factors_.block(first, strip.begin, panel, strip.size());
                factors_.block(first, first, panel, panel).triangularView<Eigen::UnitLower>().solveInPlace(upper);
                factors_.block(end, strip.begin, size() - end, strip.size()).noalias() -=
                    factors_.block(end, first, size() - end, panel) * upper;
            }
        });
    }
}

// LAPACK would copy the factors into panels, which for one column costs more than the solve.
void LargeFactors::solveInPlace(Eigen::VectorXcf& right) const {
    for (Size row = 0; row < size(); ++row) {
        std::swap(right(row), right(pivots_[row] - 1));
    }
    for (const auto& [triangle, diagonal] : {std::pair(CblasLower, CblasUnit), {CblasUpper, CblasNonUnit}}) {
        cblas_ctrsv(CblasColMajor, triangle, CblasNoTrans, diagonal, sizeOf(size()), factors_.data(),
                    std::max(sizeOf(size()), 1), right.data(), 1);
    }
}

ComplexMatrix mixedByReals(BlockIn<Complex> columns, const Eigen::MatrixXd& mixing) {
    ComplexMatrix mixed(columns.rows(), mixing.cols());
    const auto reals = realsOf(columns.data(), columns.outerStride(), columns.cols()).topRows(2 * columns.rows());
    if (mixing.cols() == 1) {
        realsOf(mixed.data(), mixed.rows(), 1).col(0).noalias() = reals * mixing.col(0);
    } else {
        multiplyInto<double>(reals, mixing, 0, realsOf(mixed.data(), mixed.rows(), mixed.cols()));
    }
    return mixed;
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

Eigen::VectorXcd eigenvaluesOfPencil(const ComplexMatrix& shifted, const ComplexMatrix& plain, double least) {
    if (!shifted.allFinite() || !plain.allFinite()) {
        return {};
    }
    const lapack_int size = sizeOf(plain.rows());
    // OpenBLAS 0.3.21 reads one entry past the end of a row (its issue 4013), so each matrix has a column to spare.
    ComplexMatrix padded = ComplexMatrix::Zero(size, size + 1);
    ComplexMatrix left = padded;
    ComplexMatrix right = padded;
    padded.leftCols(size) = plain;
    Eigen::VectorXd values(size);
    Eigen::VectorXd unused(size);
    requireSuccess(LAPACKE_zgesvd(LAPACK_COL_MAJOR, 'A', 'A', size, size, padded.data(), size, values.data(),
                                  left.data(), size, right.data(), size, unused.data()));
    const Size rank = (values.array() > least).count();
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
std::array<Block<Scalar>, 2> tangentOfPair(const Task& task, const Block<Scalar>& upper, const Block<Scalar>& lower,
                                           Scalar x) {
    const Size corner = upper.rows();
    Block<Scalar> matrix = lower;
    matrix.topRows(corner) = times<Scalar>(task, upper, lower.topRows(corner));
    Block<Scalar> squared = times<Scalar>(task, matrix, matrix);
    // Nearer the spectral radius than the matrix's own norm is.
    const double norm = std::sqrt(squared.cwiseAbs2().cwiseSqrt().colwise().sum().maxCoeff());
    int doublings = 0;
    for (; norm * abs2(x) > reachesOfPade.back(); ++doublings) {
        x /= 2;
    }
    const Size thirds = std::ranges::lower_bound(reachesOfPade, norm * abs2(x)) - reachesOfPade.begin() + 1;
    matrix *= x * x;
    squared *= x * x * x * x;
    const Block<Scalar> cubed = times<Scalar>(task, squared, matrix);
    // By Horner's rule in the cube (Paterson and Stockmeyer, 1973).
    const auto polynomial = [&](const Eigen::VectorXd& terms) {
        Block<Scalar> sum = terms(3 * thirds) * cubed;
        for (Size first = 3 * thirds - 3; first >= 0; first -= 3) {
            sum += terms(first + 1) * matrix + terms(first + 2) * squared;
            sum.diagonal().array() += terms(first);
            if (first > 0) {
                sum = times<Scalar>(task, sum, cubed);
            }
        }
        return sum;
    };
    const Eigen::MatrixX2d pade = padeOfTangent(3 * thirds);
    Block<Scalar> overRoot = Factors<Scalar>(task, polynomial(pade.col(1))).solve(polynomial(pade.col(0)));
    overRoot *= x;
    std::array tangent{overRoot, times<Scalar>(task, lower, overRoot)};
    tangent[0].leftCols(corner) = times<Scalar>(task, overRoot.leftCols(corner), upper);
    for (; doublings > 0; --doublings) {
        squared = -0.5 * times<Scalar>(task, tangent[0], tangent[1]);
        squared.diagonal().array() += 0.5;
        const Block<Scalar> factor = Factors<Scalar>(task, squared).inverse();
        tangent = {times<Scalar>(task, factor, tangent[0]), times<Scalar>(task, tangent[1], factor)};
    }
    return tangent;
}

template Block<double> times(const Task&, BlockIn<double>, BlockIn<double>);
template ComplexMatrix times(const Task&, BlockIn<Complex>, BlockIn<Complex>);
template class Factors<double>;
template class Factors<Complex>;
template std::array<Block<double>, 2> tangentOfPair(const Task&, const Block<double>&, const Block<double>&, double);
template std::array<ComplexMatrix, 2> tangentOfPair(const Task&, const ComplexMatrix&, const ComplexMatrix&, Complex);

} // namespace quasiscope
