#pragma once

#include "core/model/formulas/formula.h"
#include "core/model/structure_keys.h"

namespace quasiscope {

namespace layerKeys {

inline constexpr Key thickness{.name = "layer.thickness",
                               .type = Key::Type::Number,
                               .limits = {0, 1e6, "That is in lattice constants."},
                               .unit = "a",
                               .label = "Thickness",
                               .help = "A layer of no thickness is left out."};
inline constexpr Key epsilon{
    .name = "layer.epsilon",
    .type = Key::Type::Formula,
    .label = "ε",
    .help =
        "The permittivity, or with shapes the background: a number, a formula or a material. Loss makes it complex, "
        "as 12 + 0.1i or (3.5 + 0.01i)^2, and a metal's real part is negative. So may a shape's be."};
inline constexpr Key coherent{
    .name = "layer.coherent",
    .type = Key::Type::Flag,
    .fallback = "true",
    .label = "Coherent",
    .help = "Without this, powers add in the layer and it has no fringes, as in a substrate. It must be uniform."};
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
    return {&thickness, &epsilon, &coherent, &lattice, &twist, &ratio, &shift};
}

/// The keys of [structure] that a layer can have as well, for any other planar pattern.
const Keys& borrowed();

/// For each of a stack's entries, its place in the design: "structure.layers[2].", or within a group
/// "structure.layers[2].layers[0].".
std::vector<std::string> prefixesOf(const std::vector<LayerSpec>& layers);

} // namespace layerKeys

namespace groupKeys {

inline constexpr Key repeat{.name = "group.repeat",
                            .type = Key::Type::Number,
                            .fallback = "1",
                            .limits = {0, structureKeys::mostLayers},
                            .label = "Repeat",
                            .help = "How many times its layers follow each other. It is rounded to a whole number."};
inline constexpr std::array sequences{Key::Option{"fibonacci", "Fibonacci"}, Key::Option{"thue-morse", "Thue–Morse"}};
inline constexpr Key sequence{.name = "group.sequence",
                              .type = Key::Type::Choice,
                              .whenAbsent = "periodic",
                              .options = sequences,
                              .insteadOf = &repeat,
                              .label = "Sequence",
                              .help = "In place of repeat: its two entries A and B follow as ABAAB…, or as ABBABAAB…."};
inline constexpr Key count{
    .name = "group.count",
    .type = Key::Type::Number,
    .fallback = "21",
    .limits = {0, structureKeys::mostLayers},
    .need = {&sequence, "fibonacci thue-morse"},
    .label = "Letters",
    .help = "How many letters of the sequence are taken, from its start. It is rounded to a whole number."};
inline constexpr Key phason{
    .name = "group.phason",
    .type = Key::Type::Number,
    .fallback = "0",
    .need = {&sequence, "fibonacci"},
    .label = "Phason",
    .slider = {0, 1, 0.005},
    .help = "φ, of period 1. Letter n, from 1, is A where n/τ + φ passes a whole number on the way to n + 1."};
inline constexpr Key layers{.name = "group.layers",
                            .type = Key::Type::Tables,
                            .length = {1, structureKeys::mostLayers},
                            .example = "[{ thickness = 0.2, epsilon = 12 }]",
                            .help = "Its layers, any of which may be a group."};

inline Keys all() {
    return {&repeat, &sequence, &count, &phason, &layers};
}

} // namespace groupKeys

/// The place after an entry and all its members.
std::size_t endOfEntry(const std::vector<LayerSpec>& layers, std::size_t entry);

/// The entries that are layers, in the order and as often as the groups put them. Throws InputError.
std::vector<std::size_t> expandGroups(const std::vector<LayerSpec>& layers, const Constants& constants);

/// Whether a layer names a lattice, shapes or a kind.
bool namesPattern(const LayerSpec& layer);

/// A layer's pattern as the entries of a [structure] table.
Entries patternEntriesOf(const LayerSpec& layer);

} // namespace quasiscope
