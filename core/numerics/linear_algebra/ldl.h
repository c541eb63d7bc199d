#pragma once

#include "core/numerics/runtime/task.h"
#include "core/numerics/types.h"

#include <vector>

namespace quasiscope {

/// Eliminates the first `count` unknowns of a Hermitian matrix, given by its lower triangle, as L·D·L†. Their columns
/// are left holding L below D, and the rest of the triangle the Schur complement. Returns how many entries of D are
/// negative. By Sylvester's law of inertia, these add up to the number of negative eigenvalues.
///
/// It does not exchange rows. A pivot smaller than `leastPivot` is raised to that size and keeps its sign (static
/// pivoting: Li and Demmel, 1998). So the count is exact for a matrix whose diagonal differs by that much at most.
template <class Scalar>
Size eliminate(const Task& task, Eigen::Map<Block<Scalar>> matrix, Size count, double leastPivot);
template <class Scalar> Size eliminate(const Task& task, Block<Scalar>& matrix, Size count, double leastPivot) {
    return eliminate<Scalar>(task, Block<Scalar>::Map(matrix.data(), matrix.rows(), matrix.cols()), count, leastPivot);
}

/// The same for a complex symmetric matrix, as L·D·Lᵀ.
void eliminateSymmetric(const Task& task, Eigen::Map<Block<Complex>> matrix, Size count, double leastPivot);

/// A few complex right-hand sides, with the entries of one row side by side. Real factors treat them as twice as many
/// real ones.
constexpr Size rowBlockWidth = 4;
using RowBlock = Eigen::Matrix<Complex, rowBlockWidth, Eigen::Dynamic>;
using RowValues = std::array<double, 2 * rowBlockWidth>;

inline void addMultiple(RowValues& sum, double factor, const RowValues& values) {
#pragma omp simd
    for (std::size_t lane = 0; lane < sum.size(); ++lane) {
        sum[lane] += factor * values[lane];
    }
}

inline RowValues* rowsOf(RowBlock& block) {
    return reinterpret_cast<RowValues*>(block.data());
}

inline const RowValues* rowsOf(const RowBlock& block) {
    return reinterpret_cast<const RowValues*>(block.data());
}

inline auto lanesOf(RowBlock& block) {
    return Eigen::Matrix<double, 2 * rowBlockWidth, Eigen::Dynamic>::Map(reinterpret_cast<double*>(block.data()),
                                                                         2 * rowBlockWidth, block.cols());
}

/// Between those and as many columns, which may be shorter. Each row is read or written once.
inline void setRows(RowBlock& block, BlockIn<Complex> columns) {
    for (Size row = 0; row < columns.rows(); ++row) {
        block.col(row) = columns.row(row).head<rowBlockWidth>();
    }
}
inline void getRows(const RowBlock& block, BlockOut<Complex> columns) {
    for (Size row = 0; row < columns.rows(); ++row) {
        columns.row(row).head<rowBlockWidth>() = block.col(row);
    }
}

/// With the first `count` columns of real or symmetric factors, whose rows are these of `values`: solves with L, or
/// with D·Lᵀ.
template <class Scalar>
void substitute(const Scalar* columns, Size count, const std::vector<int>& rows, bool isForward, RowBlock& values);

/// Solves with a whole matrix that eliminate() has finished.
void solveWithFactors(const Block<Complex>& factors, Block<Complex>& vectors);

} // namespace quasiscope
