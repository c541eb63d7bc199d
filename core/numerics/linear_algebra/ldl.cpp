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

/// An entry's mirror image across the diagonal, and a pivot.
template <bool IsHermitian, class Scalar> Scalar mirrored(Scalar entry) {
    return IsHermitian ? Eigen::numext::conj(entry) : entry;
}
template <bool IsHermitian, class Scalar> auto pivotOf(Scalar entry) {
    if constexpr (IsHermitian) {
        return std::real(entry);
    } else {
        return entry;
    }
}

template <bool IsHermitian, class Scalar>
[[gnu::always_inline]] inline Size finishColumnsOf(Scalar* matrix, Size size, Size first, Size pivots, Size end,
                                                   double leastPivot) {
    Size negative = 0;
    for (Size column = first; column < end; ++column) {
        Scalar* const target = matrix + column * size;
        for (Size earlier = first; earlier < std::min(column, pivots); ++earlier) {
            const Scalar* const source = matrix + earlier * size;
            const Scalar factor = mirrored<IsHermitian>(source[column]) * pivotOf<IsHermitian>(source[earlier]);
#pragma omp simd
            for (Size row = column; row < size; ++row) {
                target[row] -= source[row] * factor;
            }
        }
        if (column < pivots) {
            const auto pivot = pivotOf<IsHermitian>(target[column]);
            target[column] = abs2(pivot) > square(leastPivot) ? pivot : std::copysign(leastPivot, std::real(pivot));
            const auto inverse = 1.0 / pivotOf<IsHermitian>(target[column]);
            negative += static_cast<Size>(std::real(inverse) < 0);
#pragma omp simd
            for (Size row = column + 1; row < size; ++row) {
                target[row] *= inverse;
            }
        }
    }
    return negative;
}

/// Takes the pivots from `first` up to `pivots` out of the columns from `first` up to `end`.
QUASISCOPE_VECTORISED Size finishColumns(bool, double* matrix, Size size, Size first, Size pivots, Size end,
                                         double leastPivot) {
    return finishColumnsOf<true>(matrix, size, first, pivots, end, leastPivot);
}

QUASISCOPE_VECTORISED Size finishColumns(bool isHermitian, Complex* matrix, Size size, Size first, Size pivots,
                                         Size end, double leastPivot) {
    return isHermitian ? finishColumnsOf<true>(matrix, size, first, pivots, end, leastPivot)
                       : finishColumnsOf<false>(matrix, size, first, pivots, end, leastPivot);
}

/// Takes the finished pivots from `first` up to `pivots` out of the columns from `pivots` up to `end`.
template <bool IsHermitian, class Scalar>
void subtractPivots(const Task& task, Eigen::Map<Block<Scalar>> matrix, Size first, Size pivots, Size end) {
    const Size count = pivots - first;
    for (Size column = pivots; column < end; column += triangleStrip) {
        task.throwIfCancelled();
        const Size width = std::min(triangleStrip, end - column);
        const Size rows = matrix.rows() - column;
        // A Hermitian matrix's pivots are stored real.
        const Block<Scalar> scaled = matrix.block(column, first, width, count).template conjugateIf<IsHermitian>() *
                                     matrix.diagonal().segment(first, count).asDiagonal();
        matrix.block(column, column, rows, width).noalias() -=
            matrix.block(column, first, rows, count) * scaled.transpose();
    }
}

template <bool IsHermitian, class Scalar>
Size factorColumns(const Task& task, Eigen::Map<Block<Scalar>> matrix, Size first, Size end, double leastPivot) {
    if (end - first <= panelWidth) {
        return finishColumns(IsHermitian, matrix.data(), matrix.rows(), first, end, end, leastPivot);
    }
    const Size middle = (first + end) / 2;
    const Size negative = factorColumns<IsHermitian>(task, matrix, first, middle, leastPivot);
    subtractPivots<IsHermitian>(task, matrix, first, middle, end);
    return negative + factorColumns<IsHermitian>(task, matrix, middle, end, leastPivot);
}

template <bool IsHermitian, class Scalar>
Size eliminateFirst(const Task& task, Eigen::Map<Block<Scalar>> matrix, Size count, double leastPivot) {
    if (matrix.rows() < smallestForBlas) {
        return finishColumns(IsHermitian, matrix.data(), matrix.rows(), 0, count, matrix.rows(), leastPivot);
    }
    const Size negative = factorColumns<IsHermitian>(task, matrix, 0, count, leastPivot);
    subtractPivots<IsHermitian>(task, matrix, 0, count, matrix.rows());
    return negative;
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
    // Lane by lane, since a copy of a row goes through the stack in halves, which AVX2 cannot load back at once.
    for (Size row = first + Width; row < rows; ++row) {
#pragma omp simd
        for (std::size_t lane = 0; lane < values[row].size(); ++lane) {
            double value = values[row][lane];
#pragma GCC unroll 4
            for (Size own = 0; own < Width; ++own) {
                value -= columns[own * rows + row] * known[own][lane];
            }
            values[row][lane] = value;
        }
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

/// Each lane times i.
RowValues turned(const RowValues& values) {
    RowValues other{};
    for (std::size_t lane = 0; lane < values.size(); lane += 2) {
        other[lane] = -values[lane + 1];
        other[lane + 1] = values[lane];
    }
    return other;
}

QUASISCOPE_VECTORISED void substituteForward(const Complex* columns, Size rows, Size count, RowValues* values) {
    for (Size column = 0; column < count; ++column, columns += rows) {
        const RowValues known = values[column];
        const RowValues other = turned(known);
        for (Size row = column + 1; row < rows; ++row) {
            addMultiple(values[row], -columns[row].real(), known);
            addMultiple(values[row], -columns[row].imag(), other);
        }
    }
}

QUASISCOPE_VECTORISED void substituteBack(const Complex* columns, Size rows, Size count, RowValues* values) {
    for (Size column = count - 1; column >= 0; --column) {
        const Complex* const own = columns + column * rows;
        RowValues real{};
        RowValues imaginary{};
        for (Size row = column; row < rows; ++row) {
            const Complex factor = row == column ? 1.0 / own[row] : -own[row];
            addMultiple(real, factor.real(), values[row]);
            addMultiple(imaginary, factor.imag(), values[row]);
        }
        addMultiple(real, 1, turned(imaginary));
        values[column] = real;
    }
}

} // namespace

template <class Scalar>
void substitute(const Scalar* columns, Size count, const std::vector<int>& rows, bool isForward, RowBlock& values) {
    if (count == 0) {
        return;
    }
    thread_local std::vector<RowValues> local;
    local.resize(std::max(local.size(), rows.size()));
    std::ranges::transform(rows, local.begin(), [all = rowsOf(values)](int row) { return all[row]; });
    if (isForward) {
        substituteForward(columns, std::ssize(rows), count, local.data());
    } else {
        substituteBack(columns, std::ssize(rows), count, local.data());
    }
    for (Size row = 0; row < (isForward ? std::ssize(rows) : count); ++row) {
        rowsOf(values)[rows[row]] = local[row];
    }
}

template void substitute(const double*, Size, const std::vector<int>&, bool, RowBlock&);
template void substitute(const Complex*, Size, const std::vector<int>&, bool, RowBlock&);

void solveWithFactors(const Block<Complex>& factors, Block<Complex>& vectors) {
    const auto lower = factors.triangularView<Eigen::UnitLower>();
    lower.solveInPlace(vectors);
    vectors.array().colwise() /= factors.diagonal().real().array().cast<Complex>();
    lower.adjoint().solveInPlace(vectors);
}

template <class Scalar>
Size eliminate(const Task& task, Eigen::Map<Block<Scalar>> matrix, Size count, double leastPivot) {
    return eliminateFirst<true>(task, matrix, count, leastPivot);
}

void eliminateSymmetric(const Task& task, Eigen::Map<Block<Complex>> matrix, Size count, double leastPivot) {
    eliminateFirst<false>(task, matrix, count, leastPivot);
}

template Size eliminate(const Task&, Eigen::Map<Block<double>>, Size, double);
template Size eliminate(const Task&, Eigen::Map<Block<Complex>>, Size, double);

} // namespace quasiscope
