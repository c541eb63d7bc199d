#pragma once

#include "core/numerics/task.h"
#include "core/numerics/types.h"

namespace quasiscope {

/// Eliminates the first `count` unknowns of a Hermitian matrix, given by its lower triangle, as L·D·L†. Their columns
/// are left holding L below D, and the rest of the triangle the Schur complement. Returns how many entries of D are
/// negative. By Sylvester's law of inertia, these add up to the number of negative eigenvalues.
///
/// It does not pivot. A pivot small enough to matter needs a shift within about 1e-8 of an eigenvalue of a leading
/// block, which shifts that are chosen blindly do not meet.
template <class Scalar> Size eliminate(const Task& task, Block<Scalar>& matrix, Size count);

} // namespace quasiscope
