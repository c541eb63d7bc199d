#pragma once

#include "core/engines/fitted/element_space.h"

namespace quasiscope {

/// The order in which a space's nodes are eliminated: nested dissection (George, 1973), as a tree of dense fronts (Duff
/// and Reid, 1983). The nodes that feel k are never eliminated, and are what the last front leaves, with the copies of
/// one unknown together.
struct Dissection {
    struct Front {
        /// In the order of their elimination.
        std::vector<int> nodes;
        /// How many of them are eliminated here.
        Size own = 0;
        /// For each of the rest, its row in the parent.
        std::vector<int> rowsInParent;
        /// None for a leaf.
        std::vector<int> children;
        /// Of a leaf: its elements, and the row of each of their nodes in turn.
        std::vector<int> elements;
        std::vector<int> rows;
    };

    /// The space must outlive it. The `kept` nodes are not eliminated either.
    Dissection(const Task& task, const ElementSpace& which, const std::vector<int>& kept = {});

    const ElementSpace& space;
    /// Children before their parents.
    std::vector<Front> fronts;
};

} // namespace quasiscope
