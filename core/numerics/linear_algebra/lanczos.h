#pragma once

#include "core/numerics/linear_algebra/eigenproblem.h"

namespace quasiscope {

/// Implicitly restarted Lanczos iteration, through Spectra, on the inverse of the shifted operator. One Krylov space
/// holds one copy of each eigenvalue, so what is found is deflated and the search repeated until it finds nothing
/// better. It starts from random vectors; `start` only tells it where the heaviest pairs lie.
template <class Scalar>
Eigenpairs<Scalar> solveByLanczos(const Task& task, const HermitianOperator<Scalar>& matrix,
                                  const EigenRequest& request, const Block<Scalar>& start);

} // namespace quasiscope
