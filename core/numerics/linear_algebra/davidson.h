#pragma once

#include "core/numerics/linear_algebra/eigenproblem.h"

namespace quasiscope {

/// Block Davidson iteration that restarts from the present and the previous Ritz vectors (GD+k). With the shortest
/// basis that is LOBPCG; a longer one lets it reach interior pairs too.
template <class Scalar>
Eigenpairs<Scalar> solveByDavidson(const Task& task, const HermitianOperator<Scalar>& matrix,
                                   const EigenRequest& request, const Block<Scalar>& start);

/// How many vectors of the operator's size solveByDavidson holds at once.
Size davidsonVectors(Selection::Rule rule, Size blockSize);

} // namespace quasiscope
