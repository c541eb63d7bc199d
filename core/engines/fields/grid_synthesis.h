#pragma once

#include "core/engines/fields/wave_sum.h"

namespace quasiscope {

/// The field at every point of the grid, one column a component, to about `tolerance` of its root mean square.
Eigen::MatrixX3cd synthesise(const Task& task, const WaveSum& field, const ViewGrid& grid, double tolerance);

} // namespace quasiscope
