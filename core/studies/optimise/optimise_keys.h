#pragma once

#include "core/keys/key.h"

#include <array>

namespace quasiscope::optimiseKeys {

inline constexpr std::array goals{Key::Option{"gap", "The widest gap"},
                                  Key::Option{"q_factor", "The highest Q"},
                                  Key::Option{"purcell", "The highest Purcell factor"},
                                  Key::Option{"flatness", "The flattest band"},
                                  Key::Option{"transmission", "The highest T"},
                                  Key::Option{"reflection", "The highest R"},
                                  Key::Option{"dichroism", "The most dichroism"}};
inline constexpr Key goal{
    .name = "optimise.goal",
    .type = Key::Type::Choice,
    .fallback = "gap",
    .options = goals,
    .label = "Goal",
    .help = "The widest gap that [gaps] would list, in the polarisation of [modes]. Or in a [sample], the highest Q "
            "among its resonances, or the highest Purcell factor in the spectrum of [ldos]. For a stack: the highest Q "
            "among its modes, the narrowest flat band of [bands], the highest mean T or R over [transmission], or the "
            "most circular dichroism in that."};

inline constexpr std::array symmetries{
    Key::Option{"square", "Square lattice"},  Key::Option{"triangular", "Triangular lattice"},
    Key::Option{"8-fold", "8-fold"},          Key::Option{"10-fold", "10-fold"},
    Key::Option{"12-fold", "12-fold"},        Key::Option{"cubic", "Cubic lattice"},
    Key::Option{"fcc", "Face-centred cubic"}, Key::Option{"bcc", "Body-centred cubic"},
    Key::Option{"icosahedral", "Icosahedral"}};
inline constexpr Key symmetry{.name = "optimise.symmetry",
                              .type = Key::Type::Choice,
                              .whenAbsent = "none",
                              .options = symmetries,
                              .label = "Free form",
                              .help = "Designs a new structure of two materials with this symmetry, in place of "
                                      "varying parameters. Any [structure] is then ignored."};
inline constexpr Key::Need freeForm{&symmetry, "square triangular 8-fold 10-fold 12-fold cubic fcc bcc icosahedral"};

inline constexpr Key parameters{.name = "optimise.parameters",
                                .type = Key::Type::Bounds,
                                .whenAbsent = "each one that shapes the structure",
                                .length = {1, 50},
                                .example = "{ r = [0.1, 0.35] }",
                                .insteadOf = &symmetry,
                                .label = "Vary",
                                .help = "The parameters to vary, each between two bounds; by default its slider's. A "
                                        "moiré also has alpha, beta, gamma and ratio."};
inline constexpr Key freeHoles{.name = "optimise.free_holes",
                               .type = Key::Type::Integer,
                               .whenAbsent = "none",
                               .limits = {1, 12},
                               .label = "Free holes",
                               .help = "In a stack with a cavity: also moves this many of the nearest holes, by up to "
                                       "0.2 a along x and y. Mirror images count as one."};
inline constexpr Key lowEpsilon{.name = "optimise.epsilon_low",
                                .type = Key::Type::Number,
                                .fallback = "1",
                                .limits = {1, 100},
                                .need = freeForm,
                                .label = "Low ε",
                                .help = "A free form's first material."};
inline constexpr Key highEpsilon{.name = "optimise.epsilon_high",
                                 .type = Key::Type::Number,
                                 .fallback = "12",
                                 .limits = {1, 100},
                                 .need = freeForm,
                                 .label = "High ε",
                                 .help = "Its second material."};
inline constexpr Key feature{.name = "optimise.min_feature",
                             .type = Key::Type::Number,
                             .fallback = "0.1",
                             .limits = {0.02, 0.5},
                             .need = freeForm,
                             .unit = "a",
                             .label = "Least feature",
                             .help =
                                 "The thinnest wall, rod or hole wanted. The result says how much of it is thinner."};
inline constexpr Key frequency{.name = "optimise.frequency",
                               .type = Key::Type::Number,
                               .whenAbsent = "anywhere",
                               .limits = Limits::positive(1e6),
                               .unit = "c/a",
                               .label = "Keep at",
                               .help = "Keeps the middle of the gap, or the resonance, at this frequency."};
inline constexpr Key wavelength{
    .name = "optimise.wavelength_nm",
    .type = Key::Type::Number,
    .whenAbsent = "anywhere",
    .limits = Limits::positive(1e12),
    .insteadOf = &frequency,
    .unit = "nm",
    .label = "Or at",
    .help =
        "The same as a wavelength in vacuum. Without units.a_nm, the best design is given the a that puts it there."};
inline constexpr Key starts{.name = "optimise.starts",
                            .type = Key::Type::Integer,
                            .whenAbsent = "automatic",
                            .limits = {1, 10000},
                            .label = "Starts",
                            .help = "How many designs are tried before the best of them are improved."};
inline constexpr Key seed{.name = "optimise.seed",
                          .type = Key::Type::Integer,
                          .fallback = "1",
                          .limits = {0, 1e9},
                          .label = "Seed",
                          .help = "Another seed gives other starts, and the same one the same result."};

inline Keys all() {
    return {&goal,    &symmetry,  &parameters, &freeHoles, &lowEpsilon, &highEpsilon,
            &feature, &frequency, &wavelength, &starts,    &seed};
}

} // namespace quasiscope::optimiseKeys
