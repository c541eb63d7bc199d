#pragma once

#include "core/design/design.h"
#include "core/engines/fields/wave_sum.h"
#include "core/report/chart.h"

namespace quasiscope {

/// An empty chart of Fourier coefficients against |q|, with the design's M marked.
Chart decayChart(const Model& model);

/// The largest amplitude in each of some dozens of shells of |q|.
Chart::Series decayEnvelope(const Eigen::VectorXd& lengths, const Eigen::VectorXd& squaredAmplitudes);

} // namespace quasiscope
