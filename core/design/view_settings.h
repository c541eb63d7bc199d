#pragma once

#include "core/engines/fields/sampled_field.h"
#include "core/keys/entries.h"

namespace quasiscope {

/// The [view] table: what the 3D view shows. It is saved with the design, so that a figure can be made again.
/// view_keys.h says what each member means.
struct ViewSettings {
    using Field = FieldKind;
    enum class Quantity { X, Y, Z, Components, Magnitude, Energy };
    enum class Part { Real, Imaginary, Magnitude };
    enum class Layout { Auto, Solid, Plane };
    enum class Arrows { None, Field, Poynting };
    enum class ColourMap { Auto, Viridis, Inferno, Grey, Diverging };
    enum class Lengths { Lattice, Paper, Physical };

    TypedVector low;
    TypedVector high;
    int points{};
    Layout layout{};

    int mode{};
    Field field{};
    bool epsilonOnly{};
    Quantity quantity{};
    Part part{};
    double phaseDegrees{};

    ColourMap colourMap{};
    double range{};

    bool isosurface{};
    double level{};
    int levels{};
    double opacity{};

    std::array<bool, 3> slices{};
    std::array<double, 3> sliceAt{};
    bool height{};
    bool volume{};
    Arrows arrows{};

    bool epsilon{};
    double epsilonLevel{};
    double epsilonOpacity{};
    bool cutaway{};
    bool lattices{};

    bool axes{};
    bool legend{};
    std::string caption;
    Lengths lengths{};
    bool parallel{};
    std::vector<double> camera;

    bool operator==(const ViewSettings&) const = default;
};

} // namespace quasiscope
