#pragma once

#include "core/numerics/types.h"

#include <cstdint>

namespace quasiscope {

using IntegerMatrix = Eigen::Matrix<std::int64_t, Eigen::Dynamic, Eigen::Dynamic>;

/// A basis of all integer vectors u, one to a column, that are short in |u|² + |emphasis · map · u|² (the LLL
/// algorithm). With a large emphasis, those that `map` sends to zero come out among the columns.
IntegerMatrix reduceLattice(const Eigen::MatrixXd& map, double emphasis);

} // namespace quasiscope
