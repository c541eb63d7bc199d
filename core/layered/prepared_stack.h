#pragma once

#include "core/layered/pattern.h"

namespace quasiscope {

/// Neighbouring layers whose patterns share a lattice, with the uniform ones among them. Each of its waves meets only
/// those of its own block.
struct LayerGroup {
    /// Its layers, from `first` up to `end`.
    std::size_t first = 0;
    std::size_t end = 0;
    PlaneLattice lattice;
    /// The uniform media that bound it: a half-space, or the spacer to the next group.
    Complex above;
    Complex below;
    /// Of the spacer below; 0 where two patterns touch.
    double spacer = 0;
    double greatestIndex = 1;
    /// The largest of its patterns'.
    double halfPowerRadius = 0;
    /// As in Pattern, for all its layers together; 0 if any turn will do.
    int turns = 0;
};

/// A stack with all that depends on neither the frequency nor the direction.
struct PreparedStack {
    PreparedStack(const Task& task, std::shared_ptr<const Stack> given);

    std::shared_ptr<const Stack> stack;
    /// For each layer; null for a uniform one.
    std::vector<std::shared_ptr<const Pattern>> patterns;
    std::vector<LayerGroup> groups;

    /// The least error in a share of the power that the patterns' sampling allows.
    double samplingError = 0;

    [[nodiscard]] bool isUniform() const { return groups.front().lattice.rank() == 0; }
};

} // namespace quasiscope
