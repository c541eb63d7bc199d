#pragma once

#include "core/keys/key.h"

namespace quasiscope::sampleKeys {

inline constexpr Key radius{
    .name = "sample.radius",
    .type = Key::Type::Number,
    .fallback = "10",
    .limits = Limits::positive(),
    .unit = "a",
    .label = "Radius",
    .help = "Of a disc that is cut from the structure. A shape is kept whole if its site lies inside."};
inline constexpr Key size{.name = "sample.size",
                          .type = Key::Type::Numbers,
                          .whenAbsent = "a disc",
                          .limits = Limits::positive(),
                          .length = {2, 2},
                          .example = "[20, 10]",
                          .insteadOf = &radius,
                          .unit = "a",
                          .label = "Size",
                          .help = "In place of radius: the two sides of a rectangle."};
inline constexpr Key centre{.name = "sample.center",
                            .type = Key::Type::Vector,
                            .fallback = "0, 0, 0",
                            .mayBeFlat = true,
                            .unit = "a",
                            .label = "Centre",
                            .help = "The middle of the disc or the rectangle."};
inline constexpr Key outside{.name = "sample.outside",
                             .type = Key::Type::Formula,
                             .whenAbsent = "the background",
                             .label = "ε outside",
                             .help =
                                 "Beyond the cut. Where the background varies in space, it is 1 unless it is given."};
inline constexpr Key thickness{
    .name = "sample.thickness",
    .type = Key::Type::Number,
    .whenAbsent = "without end",
    .limits = Limits::positive(1e4),
    .unit = "a",
    .label = "Thickness",
    .help =
        "Of a membrane. Each ε above the claddings' is replaced by the effective one of its first guided mode. Loss "
        "out of the plane is left out."};
inline constexpr Key cladding{.name = "sample.cladding",
                              .type = Key::Type::Formula,
                              .fallback = "1",
                              .label = "ε above",
                              .help = "Of what lies over that membrane."};
inline constexpr Key substrate{.name = "sample.substrate",
                               .type = Key::Type::Formula,
                               .whenAbsent = "the cladding",
                               .label = "ε below",
                               .help = "Of what lies under it."};
inline constexpr Key positionError{
    .name = "sample.position_error",
    .type = Key::Type::Number,
    .fallback = "0",
    .limits = {0, 1, "It is in a, unless it has a unit."},
    .unit = "a",
    .label = "Position error",
    .help = "The standard deviation of each solid's place, and of each end of a strut, along x and along y."};
inline constexpr Key sizeError{.name = "sample.size_error",
                               .type = Key::Type::Number,
                               .fallback = "0",
                               .limits = {0, 0.3, "It is a share of the size."},
                               .label = "Size error",
                               .help = "The standard deviation of each solid's size, as a share of it."};
inline constexpr Key seed{.name = "sample.seed",
                          .type = Key::Type::Number,
                          .fallback = "1",
                          .limits = {0, 1e9},
                          .label = "Seed",
                          .help = "Chooses those errors. Make it a parameter and sweep that, for a mean and a spread."};

/// What a layout needs too.
inline Keys extent() {
    return {&radius, &size, &centre};
}
/// What only light feels.
inline Keys optical() {
    return {&outside, &thickness, &cladding, &substrate, &positionError, &sizeError, &seed};
}
inline Keys all() {
    return extent() + optical();
}

} // namespace quasiscope::sampleKeys
