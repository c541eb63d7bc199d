#pragma once

#include "core/model/structure_keys.h"

namespace quasiscope {

namespace layerKeys {

inline constexpr Key thickness{.name = "layer.thickness",
                               .type = Key::Type::Number,
                               .limits = {0, 1e4},
                               .unit = "a",
                               .label = "Thickness",
                               .help = "A layer of no thickness is left out."};
inline constexpr Key epsilon{
    .name = "layer.epsilon",
    .type = Key::Type::Formula,
    .label = "ε",
    .help = "The permittivity, or with shapes the background. Loss makes it complex, as 12 + 0.1i or (3.5 + 0.01i)^2, "
            "and so may a shape's. In a uniform layer its real part may be negative."};
inline constexpr Key lattice{
    .name = "layer.lattice",
    .type = Key::Type::Choice,
    .whenAbsent = "uniform",
    .options = std::span(structureKeys::lattices).subspan(static_cast<std::size_t>(LatticeKind::Square)),
    .label = "Lattice",
    .help = "What the layer's shapes stand on. With shapes and no other kind of pattern, it is square."};
inline constexpr Key twist{.name = "layer.twist_deg",
                           .type = Key::Type::Number,
                           .fallback = "0",
                           .unit = "°",
                           .label = "Twist",
                           .slider = {-45, 45, 0.1},
                           .help = "Turns the pattern about the origin, anticlockwise seen from above."};
inline constexpr Key ratio{
    .name = "layer.ratio",
    .type = Key::Type::Number,
    .fallback = "1",
    .limits = {1e-3, 1e3, "A ratio of two lengths is positive."},
    .label = "Ratio",
    .help = "Enlarges the pattern, with its shapes. In a layer of the kind moire it is the moiré's own, as is shift."};
inline constexpr Key shift{.name = "layer.shift",
                           .type = Key::Type::Vector,
                           .fallback = "0, 0, 0",
                           .mayBeFlat = true,
                           .unit = "a",
                           .label = "Shift",
                           .help = "Moves the pattern along x and y, after it has been turned."};

inline Keys all() {
    return {&thickness, &epsilon, &lattice, &twist, &ratio, &shift};
}

/// The keys of [structure] that a layer can have as well, for any other planar pattern.
const Keys& borrowed();

/// "structure.layers[2]."
std::string prefixOf(std::size_t layer);

} // namespace layerKeys

/// Whether a layer names a lattice, shapes or a kind.
bool namesPattern(const LayerSpec& layer);

/// A layer's pattern as the entries of a [structure] table.
Entries patternEntriesOf(const LayerSpec& layer);

} // namespace quasiscope
