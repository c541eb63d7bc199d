#include "core/numerics/linear_algebra/ldl.h"

#include "core/numerics/simd.h"

namespace quasiscope {
namespace {

/// Columns that are finished by plain loops before the BLAS takes them out of the rest.
constexpr Size panelWidth = 16;
/// For a smaller matrix a call of the BLAS costs more than it saves.
constexpr Size smallestForBlas = 40;
/// The BLAS fills rectangles, so it is given strips of the triangle that are this wide.
constexpr Size triangleStrip = 48;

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
void subtractPivots(const Task& task, Eigen::Map<Block<Scalar>> matrix, Size first, Size pivots, Size end) {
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
Size factorColumns(const Task& task, Eigen::Map<Block<Scalar>> matrix, Size first, Size end, double leastPivot) {
    if (end - first <= panelWidth) {
        return finishColumns(matrix.data(), matrix.rows(), first, end, end, leastPivot);
    }
    const Size middle = (first + end) / 2;
    const Size negative = factorColumns(task, matrix, first, middle, leastPivot);
    subtractPivots(task, matrix, first, middle, end);
    return negative + factorColumns(task, matrix, middle, end, leastPivot);
}

/// Columns that are taken together, so that each row of values is loaded once and the sums do not wait for each other.
constexpr Size columnsAtOnce = 4;

template <Size Width> void forwardWith(const double* columns, Size rows, Size first, RowValues* values) {
    std::array<RowValues, Width> known{};
    for (Size own = 0; own < Width; ++own) {
        known[own] = values[first + own];
        for (Size earlier = 0; earlier < own; ++earlier) {
            addMultiple(known[own], -columns[earlier * rows + first + own], known[earlier]);
        }
        values[first + own] = known[own];
    }
    for (Size row = first + Width; row < rows; ++row) {
        RowValues value = values[row];
#pragma GCC unroll 4
        for (Size own = 0; own < Width; ++own) {
            addMultiple(value, -columns[own * rows + row], known[own]);
        }
        values[row] = value;
    }
}

template <Size Width> void backWith(const double* columns, Size rows, Size first, RowValues* values) {
    std::array<RowValues, Width> sums{};
    for (Size row = first + Width; row < rows; ++row) {
#pragma GCC unroll 4
        for (Size own = 0; own < Width; ++own) {
            addMultiple(sums[own], -columns[own * rows + row], values[row]);
        }
    }
#pragma GCC unroll 4
    for (Size own = Width - 1; own >= 0; --own) {
        addMultiple(sums[own], 1 / columns[own * rows + first + own], values[first + own]);
        for (Size later = own + 1; later < Width; ++later) {
            addMultiple(sums[own], -columns[own * rows + first + later], values[first + later]);
        }
        values[first + own] = sums[own];
    }
}

QUASISCOPE_VECTORISED void substituteForward(const double* columns, Size rows, Size count, RowValues* values) {
    Size column = 0;
    for (; column + columnsAtOnce <= count; column += columnsAtOnce) {
        forwardWith<columnsAtOnce>(columns + column * rows, rows, column, values);
    }
    for (; column < count; ++column) {
        forwardWith<1>(columns + column * rows, rows, column, values);
    }
}

QUASISCOPE_VECTORISED void substituteBack(const double* columns, Size rows, Size count, RowValues* values) {
    Size column = count;
    for (; column % columnsAtOnce != 0; --column) {
        backWith<1>(columns + (column - 1) * rows, rows, column - 1, values);
    }
    for (column -= columnsAtOnce; column >= 0; column -= columnsAtOnce) {
        backWith<columnsAtOnce>(columns + column * rows, rows, column, values);
    }
}

} // namespace

void substitute(const double* columns, Size count, const std::vector<int>& rows, bool isForward, RowBlock& values) {
    if (count == 0) {
        return;
    }
    thread_local std::vector<RowValues> local;
    local.resize(std::max(local.size(), rows.size()));
    std::ranges::transform(rows, local.begin(), [all = rowsOf(values)](int row) { return all[row]; });
    (isForward ? substituteForward : substituteBack)(columns, std::ssize(rows), count, local.data());
    for (Size row = 0; row < (isForward ? std::ssize(rows) : count); ++row) {
        rowsOf(values)[rows[row]] = local[row];
    }
}

void solveWithFactors(const Block<Complex>& factors, Block<Complex>& vectors) {
    const auto lower = factors.triangularView<Eigen::UnitLower>();
    lower.solveInPlace(vectors);
    vectors.array().colwise() /= factors.diagonal().real().array().cast<Complex>();
    lower.adjoint().solveInPlace(vectors);
}

template <class Scalar>
Size eliminate(const Task& task, Eigen::Map<Block<Scalar>> matrix, Size count, double leastPivot) {
    if (matrix.rows() < smallestForBlas) {
        return finishColumns(matrix.data(), matrix.rows(), 0, count, matrix.rows(), leastPivot);
    }
    const Size negative = factorColumns(task, matrix, 0, count, leastPivot);
    subtractPivots(task, matrix, 0, count, matrix.rows());
    return negative;
}

template Size eliminate(const Task&, Eigen::Map<Block<double>>, Size, double);
template Size eliminate(const Task&, Eigen::Map<Block<Complex>>, Size, double);

} // namespace quasiscope
