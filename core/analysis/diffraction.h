#pragma once

#include "core/model/structure.h"

namespace quasiscope {

struct Peak {
    /// Pm, in 2π/a.
    Vector3 wavevector;
    /// The size of ε's Fourier coefficient there.
    double amplitude;
};

/// The few hundred strongest harmonics of ε, strongest first, without the mean.
std::vector<Peak> findPeaks(const Task& task, const Structure& structure);

/// The wavevectors of a tiling's highest peaks, which are not its P.
Eigen::Matrix3Xd braggStarOf(const Structure& structure);

} // namespace quasiscope
