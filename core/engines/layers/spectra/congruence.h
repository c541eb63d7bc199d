#pragma once

#include "core/engines/layers/prepared_stack.h"

namespace quasiscope {

/// A rigid motion that takes one group of layers, with the media around it, to another or to itself.
struct Congruence {
    std::size_t target;
    /// A turn or a reflection of the plane.
    Eigen::Matrix2d map;
    /// It turns the group upside down.
    bool isFlipped = false;
};

/// The identity first. Two like slabs with a twist between them have the same blocks, if their pattern has a mirror.
std::vector<Congruence> congruencesOf(const PreparedStack& stack, std::size_t group);

} // namespace quasiscope
