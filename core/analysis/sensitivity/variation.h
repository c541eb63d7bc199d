#pragma once

#include "core/model/quasiperiodic/approximant.h"

namespace quasiscope {

/// A number of a design that can be varied.
struct Variable {
    /// "r", "alpha", or "radius of shape 2".
    std::string name;
    /// "a", "°", or empty if it has none or that is not known.
    std::string unit;
    double value = 0;
    /// The structure and k with another value in its place. Both throw InputError.
    std::function<std::shared_ptr<const Structure>(double)> structureAt;
    std::function<Vector3(double)> blochAt;
};

/// A structure a little below and above a variable's value.
struct Variation {
    /// Null if the modes have no derivative: the two would not share the torus, or the cell, that those are solved on.
    std::array<std::shared_ptr<const Structure>, 2> ends;
    /// How far the variable falls to one, and rises to the other. At a limit it is 0.
    std::array<double, 2> steps{};
    /// The change of k for each unit of the variable; nothing if k is to keep its place in the zone.
    std::optional<Vector3> rateOfBloch;

    [[nodiscard]] double width() const { return steps[0] + steps[1]; }
    [[nodiscard]] bool exists() const { return ends[0] != nullptr; }
};

/// Where modes are solved.
struct Placement {
    /// A cell of the structure, filled from `offset`; nothing for its own torus.
    std::optional<Approximant> cell;
    TorusPoint offset{};

    /// `varied` in the same way as `own`, which the cell was made for. Null if it does not fit.
    [[nodiscard]] std::shared_ptr<const Structure> of(const Structure& own,
                                                      const std::shared_ptr<const Structure>& varied) const;
};

/// A change of a variable that is small enough for a fitted mesh to follow.
double smallStepOf(const Variable& variable, const Structure& structure);

/// For a grid of this spacing, in a, the ends lie so far apart that a sharp surface crosses a fair part of an element.
/// Without one they are for a fitted mesh, and close together.
Variation vary(const Task& task, const std::shared_ptr<const Structure>& structure, const Variable& variable,
               const Placement& placement, std::optional<double> spacing);

} // namespace quasiscope
