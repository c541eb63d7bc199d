#pragma once

#include "core/studies/study_limits.h"

namespace quasiscope::transmissionKeys {

inline constexpr Key frequencies{.name = "transmission.frequencies",
                                 .type = Key::Type::Values,
                                 .whenAbsent = "51 from 0.3 to 0.8",
                                 .limits = {1e-6, 1e6},
                                 .length = {1, maxStudyPoints},
                                 .example = valuesExample,
                                 .unit = "c/a",
                                 .label = "Frequencies",
                                 .help = "Left out, they keep within the materials' data. A list is solved as it is. A "
                                         "range gains points wherever its steps would miss a line."};
inline constexpr Key theta{.name = "transmission.theta_deg",
                           .type = Key::Type::Number,
                           .fallback = "0",
                           .limits = {-90, 90, "Light must come from above.", false, false},
                           .unit = "°",
                           .label = "θ",
                           .slider = {0, 89, 0.5},
                           .help = "The angle of incidence from the normal, in the half-space above."};
inline constexpr Key phi{.name = "transmission.phi_deg",
                         .type = Key::Type::Number,
                         .fallback = "0",
                         .unit = "°",
                         .label = "φ",
                         .slider = {0, 180, 0.5},
                         .help = "The direction in which the light travels along the layers, anticlockwise from x."};
inline constexpr std::array polarisations{Key::Option{"s", "s"}, Key::Option{"p", "p"},
                                          Key::Option{"left", "Left-handed"}, Key::Option{"right", "Right-handed"}};
inline constexpr Key polarisation{.name = "transmission.polarisation",
                                  .type = Key::Type::Choice,
                                  .fallback = "p",
                                  .options = polarisations,
                                  .label = "Polarisation",
                                  .help =
                                      "p has E in the plane of incidence, which at θ = φ = 0 is along x. Left-handed "
                                      "light has positive helicity: looking into the beam, its E turns anticlockwise."};
inline constexpr Key accuracy{.name = "transmission.accuracy",
                              .type = Key::Type::Number,
                              .fallback = "1e-3",
                              .limits = {1e-8, 0.1, "It is an error in a share of the power."},
                              .label = "Accuracy",
                              .help = "The absolute error wanted in T and R. Left out, a steep line may also be off by "
                                      "what a shift of 0.1% in frequency causes, and the result says so."};

inline Keys all() {
    return {&frequencies, &theta, &phi, &polarisation, &accuracy};
}

} // namespace quasiscope::transmissionKeys
