#pragma once

#include "core/analysis/resonances/resonance.h"
#include "core/engines/bilayers/block_network.h"

namespace quasiscope {

struct NetworkMode {
    Resonance mode;
    /// What leaves each port, and the slope of S·Γ times that.
    Eigen::VectorXcd waves;
    Eigen::VectorXcd slope;
};

/// Those nearest the network's centre, and perhaps some more. The request's listener is told of them after each
/// network.
std::vector<NetworkMode> searchNetwork(const Task& task, const BlockNetwork& network, const ResonanceRequest& request);

} // namespace quasiscope
