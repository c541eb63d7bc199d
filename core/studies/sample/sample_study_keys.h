#pragma once

#include "core/studies/study_limits.h"

namespace quasiscope {

namespace resonancesKeys {

inline constexpr Key from{
    .name = "resonances.from",
    .type = Key::Type::Number,
    .whenAbsent = "no range",
    .limits = Limits::positive(1e6),
    .unit = "c/a",
    .label = "From",
    .help = "With to: a range, all of whose resonances are listed. Without it, those nearest "
            "modes.frequency are; and without that, those in the widest gap of the structure without end."};
inline constexpr Key to{.name = "resonances.to",
                        .type = Key::Type::Number,
                        .whenAbsent = "no range",
                        .limits = Limits::positive(1e6),
                        .unit = "c/a",
                        .label = "To",
                        .help = "The other end of that range."};
inline constexpr Key leastQuality{.name = "resonances.min_q",
                                  .type = Key::Type::Number,
                                  .whenAbsent = "any; 30 in a gap",
                                  .limits = {0, 1e12},
                                  .label = "Least Q",
                                  .help = "Those with less are left out, and need not converge."};

inline Keys all() {
    return {&from, &to, &leastQuality};
}

} // namespace resonancesKeys

constexpr Limits drivenAccuracyLimits{1e-8, 0.3, "The accuracy is a relative error."};

namespace ldosKeys {

inline constexpr Key position{.name = "ldos.position",
                              .type = Key::Type::Vector,
                              .fallback = "0, 0, 0",
                              .mayBeFlat = true,
                              .unit = "a",
                              .label = "Dipole at",
                              .help = "Its place. A design with [ldos] also gets its mode volumes for this dipole."};
inline constexpr Key dipole{.name = "ldos.dipole",
                            .type = Key::Type::Vector,
                            .whenAbsent = "z, or x for TE",
                            .mayBeFlat = true,
                            .label = "Along",
                            .help = "Its direction: along z for TM, or in the plane for TE."};
inline constexpr Key frequencies{
    .name = "ldos.frequencies",
    .type = Key::Type::Values,
    .whenAbsent = "41 about the first gaps",
    .limits = {1e-6, 1e6},
    .length = {1, maxStudyPoints},
    .example = valuesExample,
    .unit = "c/a",
    .label = "Frequencies",
    .help = "A list is solved as it is. A range gains points at each line that its steps would miss."};
inline constexpr Key accuracy{
    .name = "ldos.accuracy",
    .type = Key::Type::Number,
    .fallback = "0.01",
    .limits = drivenAccuracyLimits,
    .label = "Accuracy",
    .help = "The relative error wanted in the Purcell factor, or a tenth of this as an absolute one if that is more."};
inline constexpr Key mapFrequency{.name = "ldos.map_frequency",
                                  .type = Key::Type::Number,
                                  .whenAbsent = "no map",
                                  .limits = {1e-6, 1e6},
                                  .unit = "c/a",
                                  .label = "Map at",
                                  .help = "Also maps the Purcell factor over the sample at this frequency."};
inline constexpr Key mapPoints{.name = "ldos.map_points",
                               .type = Key::Type::Integer,
                               .fallback = "100",
                               .limits = {2, 500},
                               .label = "Map points",
                               .help = "Along each side of that map."};

inline Keys all() {
    return {&position, &dipole, &frequencies, &accuracy, &mapFrequency, &mapPoints};
}

} // namespace ldosKeys

namespace scatteringKeys {

inline constexpr Key frequencies{.name = "scattering.frequencies",
                                 .type = Key::Type::Values,
                                 .whenAbsent = "41 about the first gaps",
                                 .limits = {1e-6, 1e6},
                                 .length = {1, maxStudyPoints},
                                 .example = valuesExample,
                                 .unit = "c/a",
                                 .label = "Frequencies",
                                 .help = "Only these are solved, so a line between two of them is not seen."};
inline constexpr Key phi{.name = "scattering.phi_deg",
                         .type = Key::Type::Number,
                         .fallback = "0",
                         .unit = "°",
                         .label = "φ",
                         .slider = {0, 360, 0.5},
                         .help = "The direction in which the light travels, anticlockwise from x."};
inline constexpr Key waist{
    .name = "scattering.waist",
    .type = Key::Type::Number,
    .whenAbsent = "a plane wave",
    .limits = Limits::positive(1e4),
    .unit = "a",
    .label = "Beam waist",
    .help = "Of a Gaussian beam that is focused on the sample's centre: how far from its axis the field falls to 1/e."};
inline constexpr Key accuracy{
    .name = "scattering.accuracy",
    .type = Key::Type::Number,
    .fallback = "0.01",
    .limits = drivenAccuracyLimits,
    .label = "Accuracy",
    .help = "The relative error wanted in each width, and the absolute one in the share that passes."};

inline Keys all() {
    return {&frequencies, &phi, &waist, &accuracy};
}

} // namespace scatteringKeys
} // namespace quasiscope
