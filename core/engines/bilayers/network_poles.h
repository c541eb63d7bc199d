#pragma once

#include "core/engines/bilayers/block_network.h"

namespace quasiscope {

/// Poles of a network that is taken as linear in the frequency, the nearest its centre first.
struct NetworkPoles {
    /// From the centre, in c/a, and what the iteration may have left in each.
    Eigen::VectorXcd offsets;
    Eigen::VectorXd errors;
    /// What leaves each port, in columns of norm 1.
    ComplexMatrix waves;
    /// They are all that lie this near the centre; 0 if the search did not settle.
    double radius = 0;
};

/// At least the nearest `count`, by the block Arnoldi method with shift and invert. `tolerance` is the share of other
/// modes that may be left in one.
NetworkPoles findNetworkPoles(const Task& task, const BlockNetwork& network, Size count, double tolerance = 2e-3);

} // namespace quasiscope
