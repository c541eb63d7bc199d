#pragma once

#include "core/engines/fields/sampled_field.h"
#include "core/engines/layers/illumination.h"

namespace quasiscope {

/// The field in and around a stack, ready to draw. It has no caption.
FieldSource fieldOfStack(const Task& task, const std::shared_ptr<const Structure>& structure,
                         const PreparedStack& stack, const ScatteringSolution& scattering);

/// A field that is a sum of waves in each plane across z.
Eigen::MatrixX3cd synthesiseByHeight(const Task& task, const ViewGrid& grid,
                                     const std::function<WaveSum(double)>& wavesAt);

} // namespace quasiscope
