#pragma once

#include "core/analysis/optimisation/symmetric_series.h"

namespace quasiscope {

/// How far a level set falls short of a least thickness, in both of its materials. A thickness is the distance from a
/// point of the surface, along its normal, to the next.
struct Thinness {
    /// The root mean square over the surface of the share that is lacking, then its gradient along each coefficient and
    /// the level.
    Eigen::RowVectorXd shortfall;
    /// The share of the surface at which a tenth or more is lacking.
    double thinShare = 0;
};

/// `place` holds the coefficients and then the level. The thickness is in a.
Thinness measureThinness(const SymmetricSeries& series, const Eigen::VectorXd& place, double thickness, int samples);

} // namespace quasiscope
