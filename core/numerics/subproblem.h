#pragma once

#include "core/numerics/eigenproblem.h"

namespace quasiscope {

/// solveEigenproblem for the rows and columns `first`, `first` + 2, … alone. The vectors, the hints and the anchors
/// keep the numbering of the whole.
template <class Scalar>
Eigenpairs<Scalar> solveOnAlternateRows(const Task& task, const HermitianOperator<Scalar>& matrix, Size first,
                                        EigenRequest request, const Block<Scalar>& start, EigenMethod method);

} // namespace quasiscope
