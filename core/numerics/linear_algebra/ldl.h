#pragma once

#include "core/numerics/runtime/task.h"
#include "core/numerics/types.h"

namespace quasiscope {

/// Eliminates the first `count` unknowns of a Hermitian matrix, given by its lower triangle, as L·D·L†. Their columns
/// are left holding L below D, and the rest of the triangle the Schur complement. Returns how many entries of D are
/// negative. By Sylvester's law of inertia, these add up to the number of negative eigenvalues.
///
/// It does not exchange rows. A pivot smaller than `leastPivot` is raised to that size and keeps its sign (static
/// pivoting: Li and Demmel, 1998). So the count is exact for a matrix whose diagonal differs by that much at most.
template <class Scalar> Size eliminate(const Task& task, Block<Scalar>& matrix, Size count, double leastPivot);

} // namespace quasiscope
