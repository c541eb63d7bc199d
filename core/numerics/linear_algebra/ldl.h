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
template <class Scalar> Size eliminate(const Task& task, Block<Scalar>& matrix, Size count, double leastPivot);

/// A few complex right-hand sides, with the entries of one row side by side. Real factors treat them as twice as many
/// real ones.
constexpr Size rowBlockWidth = 4;
using RowBlock = Eigen::Matrix<Complex, rowBlockWidth, Eigen::Dynamic>;
using RowValues = std::array<double, 2 * rowBlockWidth>;

inline RowValues* rowsOf(RowBlock& block) {
    return reinterpret_cast<RowValues*>(block.data());
}

/// With the columns that eliminate() has finished, whose rows are these of `values`: solves with L, or with D·Lᵀ.
void substitute(const Block<double>& columns, const std::vector<int>& rows, bool isForward, RowBlock& values);

/// Solves with a whole matrix that eliminate() has finished.
void solveWithFactors(const Block<Complex>& factors, Block<Complex>& vectors);

} // namespace quasiscope
