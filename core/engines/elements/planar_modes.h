#pragma once

#include "core/engines/elements/planar_factors.h"

namespace quasiscope {

struct PlanarMode {
    double frequency = 0;
    /// Counted from 1, among all the modes of its polarisation at this k.
    Size band = 0;
    /// Relative, in f².
    double residual = 0;
    Eigen::VectorXcd nodal;
    /// Whether a mode that was not asked for has the same frequency.
    bool hasTwinLeftOut = false;
};

/// The `count` modes nearest the factors' frequency, in rising order, by block Lanczos iteration on their inverse.
/// `tolerance` is the residual wanted.
std::vector<PlanarMode> findPlanarModes(const Task& task, const PlanarFactors& factors, const Vector3& bloch,
                                        Size count, double tolerance);

} // namespace quasiscope
