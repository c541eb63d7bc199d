#pragma once

#include "core/engines/bilayers/block_network.h"
#include "core/engines/layers/illumination.h"

namespace quasiscope {

/// A mode's field on the faces of the blocks that hold nearly all of it, from what leaves each port.
ScatteringSolution solutionOfWaves(const Task& task, const BlockNetwork& network, const Eigen::VectorXcd& leaving,
                                   double frequency);

} // namespace quasiscope
