#pragma once

#include "core/field/sampled_field.h"

namespace quasiscope {

/// The [view] table: what the 3D view shows. It is saved with the design, so that a figure can be made again.
struct ViewSettings {
    using Field = FieldKind;
    /// Components shows x, y and z side by side.
    enum class Quantity { X, Y, Z, Components, Magnitude, Energy };
    enum class Part { Real, Imaginary, Magnitude };
    /// Auto is a plane for a structure that does not vary along some axis, and otherwise a solid.
    enum class Layout { Auto, Solid, Plane };
    enum class Arrows { None, Field, Poynting };
    /// Auto is diverging for a signed quantity, and otherwise viridis.
    enum class ColourMap { Auto, Viridis, Inferno, Grey, Diverging };
    enum class Lengths { Lattice, Paper, Physical };

    /// The view box's corners, in the paper's lengths (a = 2π).
    TypedVector low{"-10", "-10", "-10"};
    TypedVector high{"10", "10", "10"};
    /// Samples along the longest side of a solid box. A plane gets four times as many.
    int points = 64;
    Layout layout = Layout::Auto;

    /// Counted from 1, in rising frequency.
    int mode = 1;
    Field field = Field::E;
    Quantity quantity = Quantity::Energy;
    Part part = Part::Real;
    double phaseDegrees = 0;

    ColourMap colourMap = ColourMap::Auto;
    /// The top of the colour scale; 0 follows the data.
    double range = 0;

    bool isosurface = true;
    /// The outermost surface, as a share of the range.
    double level = 0.5;
    int levels = 1;
    double opacity = 1;

    std::array<bool, 3> slices{};
    /// As shares of the box's sides.
    std::array<double, 3> sliceAt{0.5, 0.5, 0.5};
    bool height = false;
    bool volume = false;
    Arrows arrows = Arrows::None;

    bool epsilon = true;
    double epsilonLevel = 0.7;
    double epsilonOpacity = 0.25;
    bool lattices = false;

    bool axes = true;
    bool legend = true;
    Lengths lengths = Lengths::Lattice;
    bool parallel = false;
    /// The eye, the point looked at, the up direction and the half-height in view; empty fits the box.
    std::vector<double> camera;

    bool operator==(const ViewSettings&) const = default;
};

} // namespace quasiscope
