#pragma once

#include "core/engines/layers/pattern.h"

namespace quasiscope {

/// Neighbouring layers whose patterns share a lattice, with the uniform ones among them. Each of its waves meets only
/// those of its own block.
struct LayerGroup {
    /// Its layers, from `first` up to `end`.
    std::size_t first = 0;
    std::size_t end = 0;
    PlaneLattice lattice;
    /// The uniform media that bound it: a half-space, or the spacer to the next group.
    Dispersion above;
    Dispersion below;
    /// Of the spacer below; 0 where two patterns touch.
    double spacer = 0;
    double greatestIndex = 1;
    /// The largest of its patterns'.
    double halfPowerRadius = 0;
    /// As in Pattern, for all its layers together; 0 if any rotation will do.
    int rotationOrder = 0;
};

/// The lattice that every pattern repeats on; nothing if the orders of the stack are dense.
std::optional<PlaneLattice> commonLatticeOf(const Stack& stack);

/// A stack with all that depends on neither the frequency nor the direction.
struct PreparedStack {
    /// By the place of a layer's entry in the design.
    using Patterns = std::map<std::size_t, std::shared_ptr<const Pattern>>;

    /// `known` are not sampled again.
    PreparedStack(const Task& task, std::shared_ptr<const Stack> given, Patterns known = {});

    std::shared_ptr<const Stack> stack;
    /// For each layer; null for a uniform one.
    std::vector<std::shared_ptr<const Pattern>> patterns;
    std::vector<LayerGroup> groups;
    /// If some layers are incoherent: the stacks between those, from the top, each as it is and upside down.
    std::vector<std::array<std::shared_ptr<const PreparedStack>, 2>> parts;

    /// The least error in a share of the power that the patterns' sampling allows.
    double samplingError = 0;
    /// As in commonLatticeOf().
    std::optional<PlaneLattice> commonLattice;
    /// The Q that the errors of the patterns' sampling would give a mode that radiates nothing.
    double qualityOfSampling = HUGE_VAL;

    [[nodiscard]] bool isUniform() const { return groups.front().lattice.rank() == 0; }
    /// The layers but for outer ones of a half-space's own material.
    [[nodiscard]] std::span<const Layer> innerLayers() const {
        return std::span(stack->layers).first(groups.back().end).subspan(groups.front().first);
    }
    /// Whether those are their own mirror image.
    [[nodiscard]] bool isMirrored() const;
    [[nodiscard]] double greatestIndex() const;
    /// The sum of the layers' thicknesses, each times its greatest index. Fringes lie 1/2 over this apart, or more.
    [[nodiscard]] double opticalThickness() const;
    /// The frequency that is solved in place of one. Round numbers put an order exactly at grazing, or make a layer
    /// exactly half a wave thick, where admittances are infinite. Uniform layers alone can come far closer to that.
    [[nodiscard]] Complex nudged(Complex frequency) const { return frequency * (1 + (isUniform() ? 1e-15 : 3.1e-10)); }
};

} // namespace quasiscope
