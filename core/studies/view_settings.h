#pragma once

#include "core/structure/structure_spec.h"

#include <optional>

namespace quasiscope {

/// The [view] table: what the 3D view shows. It is saved with the design, so that a figure can be made again.
struct ViewSettings {
    enum class Field { H, D, E };
    enum class Quantity { X, Y, Z, Magnitude, Energy };
    enum class Part { Real, Imaginary, Magnitude };

    /// The view box's corners, in the paper's lengths (a = 2π).
    TypedVector low{"-10", "-10", "-10"};
    TypedVector high{"10", "10", "10"};
    /// Samples along the box's longest side.
    int points = 64;

    /// Counted from 1, in rising frequency.
    int mode = 1;
    Field field = Field::E;
    Quantity quantity = Quantity::Energy;
    Part part = Part::Real;

    bool isosurface = true;
    /// As a share of the range shown.
    double level = 0.5;
    double opacity = 1;

    bool epsilon = true;
    double epsilonLevel = 0.7;
    double epsilonOpacity = 0.25;

    bool operator==(const ViewSettings&) const = default;
};

} // namespace quasiscope
