#include "core/numerics/linear_algebra/ldl.h"

#include "core/numerics/simd.h"

namespace quasiscope {
namespace {

/// Columns that are finished by plain loops before the BLAS takes them out of the rest.
constexpr Size panelWidth = 16;
/// For a smaller matrix a call of the BLAS costs more than it saves.
constexpr Size smallestForBlas = 40;
/// The BLAS fills rectangles, so it is given strips of the triangle that are this wide.
constexpr Size triangleStrip = 64;

template <class Scalar>
Size finishColumnsOf(Scalar* matrix, Size size, Size first, Size pivots, Size end, double leastPivot) {
    Size negative = 0;
    for (Size column = first; column < end; ++column) {
        Scalar* const target = matrix + column * size;
        for (Size earlier = first; earlier < std::min(column, pivots); ++earlier) {
            const Scalar* const source = matrix + earlier * size;
            const Scalar factor = Eigen::numext::conj(source[column]) * std::real(source[earlier]);
#pragma omp simd
            for (Size row = column; row < size; ++row) {
                target[row] -= source[row] * factor;
            }
        }
        if (column < pivots) {
            const double pivot = std::real(target[column]);
            target[column] = std::copysign(std::max(std::abs(pivot), leastPivot), pivot);
            const double inverse = 1 / std::real(target[column]);
            negative += static_cast<Size>(inverse < 0);
#pragma omp simd
            for (Size row = column + 1; row < size; ++row) {
                target[row] *= inverse;
            }
        }
    }
    return negative;
}

/// Takes the pivots from `first` up to `pivots` out of the columns from `first` up to `end`.
QUASISCOPE_VECTORISED Size finishColumns(double* matrix, Size size, Size first, Size pivots, Size end,
                                         double leastPivot) {
    return finishColumnsOf(matrix, size, first, pivots, end, leastPivot);
}

QUASISCOPE_VECTORISED Size finishColumns(Complex* matrix, Size size, Size first, Size pivots, Size end,
                                         double leastPivot) {
    return finishColumnsOf(matrix, size, first, pivots, end, leastPivot);
}

/// Takes the finished pivots from `first` up to `pivots` out of the columns from `pivots` up to `end`.
template <class Scalar>
void subtractPivots(const Task& task, Block<Scalar>& matrix, Size first, Size pivots, Size end) {
    const Size count = pivots - first;
    for (Size column = pivots; column < end; column += triangleStrip) {
        task.throwIfCancelled();
        const Size width = std::min(triangleStrip, end - column);
        const Size rows = matrix.rows() - column;
        const Block<Scalar> scaled =
            matrix.block(column, first, width, count) * matrix.diagonal().segment(first, count).real().asDiagonal();
        matrix.block(column, column, rows, width).noalias() -=
            matrix.block(column, first, rows, count) * scaled.adjoint();
    }
}

template <class Scalar>
Size factorColumns(const Task& task, Block<Scalar>& matrix, Size first, Size end, double leastPivot) {
    if (end - first <= panelWidth) {
        return finishColumns(matrix.data(), matrix.rows(), first, end, end, leastPivot);
    }
    const Size middle = (first + end) / 2;
    const Size negative = factorColumns(task, matrix, first, middle, leastPivot);
    subtractPivots(task, matrix, first, middle, end);
    return negative + factorColumns(task, matrix, middle, end, leastPivot);
}

QUASISCOPE_VECTORISED void substituteForward(const double* columns, Size rows, Size count, RowValues* values) {
    for (Size column = 0; column < count; ++column, columns += rows) {
        const RowValues known = values[column];
        for (Size row = column + 1; row < rows; ++row) {
#pragma omp simd
            for (std::size_t lane = 0; lane < known.size(); ++lane) {
                values[row][lane] -= columns[row] * known[lane];
            }
        }
    }
}

QUASISCOPE_VECTORISED void substituteBack(const double* columns, Size rows, Size count, RowValues* values) {
    for (Size column = count - 1; column >= 0; --column) {
        const double* const entries = columns + column * rows;
        RowValues sum = values[column];
        for (double& value : sum) {
            value /= entries[column];
        }
        for (Size row = column + 1; row < rows; ++row) {
#pragma omp simd
            for (std::size_t lane = 0; lane < sum.size(); ++lane) {
                sum[lane] -= entries[row] * values[row][lane];
            }
        }
        values[column] = sum;
    }
}

} // namespace

void substitute(const Block<double>& columns, const std::vector<int>& rows, bool isForward, RowBlock& values) {
    thread_local std::vector<RowValues> local;
    local.resize(std::max(local.size(), rows.size()));
    std::ranges::transform(rows, local.begin(), [all = rowsOf(values)](int row) { return all[row]; });
    (isForward ? substituteForward : substituteBack)(columns.data(), columns.rows(), columns.cols(), local.data());
    for (Size row = 0; row < (isForward ? columns.rows() : columns.cols()); ++row) {
        rowsOf(values)[rows[row]] = local[row];
    }
}

void solveWithFactors(const Block<Complex>& factors, Block<Complex>& vectors) {
    const auto lower = factors.triangularView<Eigen::UnitLower>();
    lower.solveInPlace(vectors);
    vectors.array().colwise() /= factors.diagonal().real().array().cast<Complex>();
    lower.adjoint().solveInPlace(vectors);
}

template <class Scalar> Size eliminate(const Task& task, Block<Scalar>& matrix, Size count, double leastPivot) {
    if (matrix.rows() < smallestForBlas) {
        return finishColumns(matrix.data(), matrix.rows(), 0, count, matrix.rows(), leastPivot);
    }
    const Size negative = factorColumns(task, matrix, 0, count, leastPivot);
    subtractPivots(task, matrix, 0, count, matrix.rows());
    return negative;
}

template Size eliminate(const Task&, Block<double>&, Size, double);
template Size eliminate(const Task&, Block<Complex>&, Size, double);

} // namespace quasiscope
