#include "core/numerics/linear_algebra/dense.h"

#include "core/numerics/runtime/memory.h"
#include "core/numerics/runtime/parallel.h"

#define LAPACK_COMPLEX_CPP
#define HAVE_LAPACK_CONFIG_H
#include <lapacke.h>

#include <cblas.h>
#include <numeric>

namespace quasiscope {

template <class Scalar> Eigen::VectorXd diagonalise(Block<Scalar>& matrix) {
    const auto size = static_cast<lapack_int>(matrix.rows());
    Eigen::VectorXd values(size);
    if (size == 0) {
        return values;
    }
    lapack_int status = 0;
    if constexpr (!std::is_same_v<Scalar, DoubleOf<Scalar>>) {
        Block<DoubleOf<Scalar>> precise = matrix.template cast<DoubleOf<Scalar>>();
        values = diagonalise(precise);
        matrix = precise.template cast<Scalar>();
    } else if constexpr (isComplex<Scalar>) {
        status = LAPACKE_zheevd(LAPACK_COL_MAJOR, 'V', 'L', size, matrix.data(), size, values.data());
    } else {
        status = LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', size, matrix.data(), size, values.data());
    }
    if (status == LAPACK_WORK_MEMORY_ERROR) {
        throw std::bad_alloc();
    }
    if (status != 0) {
        throw std::runtime_error("LAPACK could not diagonalise a matrix (status " + std::to_string(status) + ").");
    }
    return values;
}

namespace {

/// Fills `vectors` with the lowest, by relatively robust representations. Among very many equal eigenvalues that can
/// fail, where inverse iteration is only slow.
bool findVectorsQuickly(std::vector<double> diagonal, std::vector<double> beside, Eigen::VectorXd& values,
                        Eigen::MatrixXd& vectors) {
    const auto size = static_cast<lapack_int>(vectors.rows());
    const auto count = static_cast<lapack_int>(vectors.cols());
    Eigen::VectorXd lowest(size);
    std::vector<lapack_int> support(2 * vectors.cols());
    lapack_int found = 0;
    lapack_logical precise = 0;
    if (LAPACKE_dstemr(LAPACK_COL_MAJOR, 'V', 'I', size, diagonal.data(), beside.data(), 0, 0, 1, count, &found,
                       lowest.data(), vectors.data(), size, count, support.data(), &precise) != 0 ||
        found != count) {
        return false;
    }
    values = lowest;
    return true;
}

} // namespace

Eigen::VectorXd diagonaliseTridiagonal(std::vector<double> diagonal, std::vector<double> beside, double top,
                                       Eigen::MatrixXd& vectors) {
    const auto size = static_cast<lapack_int>(diagonal.size());
    Eigen::VectorXd values(size);
    std::vector<lapack_int> blocks(size);
    std::vector<lapack_int> splits(size);
    lapack_int found = 0;
    lapack_int blockCount = 0;

    lapack_int status = LAPACKE_dstebz('V', 'B', size, -top, top, 0, 0, 0, diagonal.data(), beside.data(), &found,
                                       &blockCount, values.data(), blocks.data(), splits.data());
    values.tail(size - found).setZero();
    vectors.resize(size, found);
    if (status == 0 && found > 0 && findVectorsQuickly(diagonal, beside, values, vectors)) {
        return values.head(found);
    }
    std::vector<lapack_int> failures(size);
    if (status == 0 && found > 0) {
        status = LAPACKE_dstein(LAPACK_COL_MAJOR, size, diagonal.data(), beside.data(), found, values.data(),
                                blocks.data(), splits.data(), vectors.data(), size, failures.data());
    }
    if (status != 0) {
        throw std::runtime_error("LAPACK could not diagonalise a tridiagonal matrix (status " + std::to_string(status) +
                                 ").");
    }
    const std::vector<Size> order = ascendingOrder(values.head(found));
    vectors = vectors(Eigen::all, order).eval();
    return values(order);
}

template <class Scalar> Block<Scalar> times(BlockIn<Scalar> left, BlockIn<Scalar> right) {
    return left * right;
}

template <class Scalar>
void multiplyInto(BlockIn<Scalar> left, BlockIn<Scalar> right, Scalar kept, BlockOut<Scalar> result) {
    const auto count = [](Size size) { return static_cast<blasint>(size); };
    const auto stride = [&](const auto& block) {
        return count(std::max<Size>({block.outerStride(), block.rows(), 1}));
    };
    const auto multiply = [&](auto gemm, auto one, auto old) {
        gemm(CblasColMajor, CblasNoTrans, CblasNoTrans, count(left.rows()), count(right.cols()), count(left.cols()),
             one, left.data(), stride(left), right.data(), stride(right), old, result.data(), stride(result));
    };
    if constexpr (const Scalar one = 1; isComplex<Scalar>) {
        multiply(std::is_same_v<Scalar, Complex> ? cblas_zgemm : cblas_cgemm, &one, &kept);
    } else if constexpr (std::is_same_v<Scalar, double>) {
        multiply(cblas_dgemm, one, kept);
    } else {
        multiply(cblas_sgemm, one, kept);
    }
}

template <class Scalar> Block<Scalar> innerProducts(const Task& task, BlockIn<Scalar> left, BlockIn<Scalar> right) {
    const Block<Scalar> zero = Block<Scalar>::Zero(left.cols(), right.cols());
    return parallelSum(task, left.rows(), rowsPerChunk, zero, [&](Chunk rows) -> Block<Scalar> {
        return left.middleRows(rows.begin, rows.size()).adjoint() * right.middleRows(rows.begin, rows.size());
    });
}

template <class Scalar>
void combine(const Task& task, BlockIn<Scalar> block, BlockIn<Scalar> mixing, BlockOut<Scalar> result) {
    parallelFor(task, block.rows(), rowsPerChunk, [&](Chunk rows) {
        Block<Scalar> part(rows.size(), mixing.cols());
        multiplyInto<Scalar>(block.middleRows(rows.begin, rows.size()), mixing, 0, part);
        for (Size column = 0; column < part.cols(); ++column) {
            std::copy_n(&part(0, column), rows.size(), &result(rows.begin, column));
        }
    });
}

// Each pass diagonalises the Gram matrix of the projected columns (Stathopoulos and Wu's SVQB). That costs what a
// Cholesky factor would, cannot break down, and shows which directions are dependent.
template <class Scalar> Size orthonormalise(const Task& task, BlockOut<Scalar> block, Size settled) {
    using Reals = Eigen::VectorX<RealOf<Scalar>>;
    constexpr double dependent = 45 * roundingUnit<Scalar>;
    constexpr double wellConditioned = 1e-2;
    Size fresh = block.cols() - settled;
    for (int pass = 0; pass < 4 && fresh > 0; ++pass) {
        const auto all = block.leftCols(settled + fresh);
        Block<Scalar> products = innerProducts<Scalar>(task, all, all.rightCols(fresh));
        Reals scale = products.bottomRows(fresh).diagonal().real();
        scale = (scale.array() > std::numeric_limits<RealOf<Scalar>>::min() / square(roundingUnit<Scalar>))
                    .select(scale.array().rsqrt(), 0);
        products = products * scale.asDiagonal();
        const Block<Scalar> overlap = products.topRows(settled);
        Block<Scalar> gram = scale.asDiagonal() * products.bottomRows(fresh);
        gram -= innerProducts<Scalar>(task, overlap, overlap);

        const Eigen::VectorXd lengths = diagonalise(gram);
        const Size kept = (lengths.array() > dependent * static_cast<double>(fresh)).count();
        if (kept == 0) {
            return settled;
        }
        const Reals stretch = lengths.tail(kept).cwiseSqrt().cwiseInverse().template cast<RealOf<Scalar>>();
        const Block<Scalar> normaliser = gram.rightCols(kept) * stretch.asDiagonal();
        Block<Scalar> mixing(settled + fresh, kept);
        mixing.topRows(settled) = -times<Scalar>(overlap, normaliser);
        mixing.bottomRows(fresh) = scale.asDiagonal() * normaliser;
        combine<Scalar>(task, all, mixing, block.middleCols(settled, kept));
        const double shortest = lengths(fresh - kept);
        fresh = kept;
        if (shortest > wellConditioned) {
            break;
        }
    }
    return settled + fresh;
}

template <class Scalar> Block<Scalar> tallBlock(Size rows, Size columns) {
    Block<Scalar> block(rows, columns);
    preferHugePages(block.data(), sizeof(Scalar) * block.size());
    return block;
}

std::vector<Size> ascendingOrder(const Eigen::VectorXd& keys) {
    std::vector<Size> order(keys.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Size a, Size b) { return keys(a) < keys(b); });
    return order;
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define QUASISCOPE_INSTANTIATE(Scalar)                                                                                 \
    template Eigen::VectorXd diagonalise(Block<Scalar>&);                                                              \
    template Block<Scalar> times<Scalar>(BlockIn<Scalar>, BlockIn<Scalar>);                                            \
    template void multiplyInto<Scalar>(BlockIn<Scalar>, BlockIn<Scalar>, Scalar, BlockOut<Scalar>);                    \
    template Block<Scalar> innerProducts<Scalar>(const Task&, BlockIn<Scalar>, BlockIn<Scalar>);                       \
    template void combine<Scalar>(const Task&, BlockIn<Scalar>, BlockIn<Scalar>, BlockOut<Scalar>);                    \
    template Size orthonormalise<Scalar>(const Task&, BlockOut<Scalar>, Size);                                         \
    template Block<Scalar> tallBlock<Scalar>(Size, Size);
// NOLINTEND(bugprone-macro-parentheses)
QUASISCOPE_INSTANTIATE(double)
QUASISCOPE_INSTANTIATE(Complex)
QUASISCOPE_INSTANTIATE(float)
QUASISCOPE_INSTANTIATE(Single)
#undef QUASISCOPE_INSTANTIATE

} // namespace quasiscope
