#pragma once

#include "core/studies/study_limits.h"

namespace quasiscope::sweepKeys {

inline constexpr std::array subjects{Key::Option{"modes", "Modes"},
                                     Key::Option{"transmission", "Transmission"},
                                     Key::Option{"gaps", "Gaps"},
                                     Key::Option{"bands", "Bands"},
                                     Key::Option{"dos", "Density of states"},
                                     Key::Option{"find_k", "k at a frequency"},
                                     Key::Option{"diffraction", "Diffraction"},
                                     Key::Option{"source", "Source problem"},
                                     Key::Option{"converge", "Convergence"},
                                     Key::Option{"sensitivity", "Sensitivities"},
                                     Key::Option{"optimise", "Optimise"},
                                     Key::Option{"localisation", "Localisation"},
                                     Key::Option{"resonances", "Resonances"},
                                     Key::Option{"ldos", "Purcell factor"},
                                     Key::Option{"scattering", "Scattering"}};
inline constexpr Key of{.name = "sweep.of",
                        .type = Key::Type::Choice,
                        .fallback = "modes",
                        .options = subjects,
                        .label = "Of",
                        .help = "The study that is run at each point."};
inline constexpr Key parameter{.name = "sweep.parameter",
                               .type = Key::Type::Text,
                               .label = "Vary",
                               .help = "A parameter, or a moiré's alpha, beta, gamma or ratio."};
inline constexpr Key values{.name = "sweep.values",
                            .type = Key::Type::Values,
                            .whenAbsent = "automatic",
                            .length = {1, maxStudyPoints},
                            .example = valuesExample,
                            .label = "Values",
                            .help = "The values to solve at. Automatic is the slider's range, or one around the value, "
                                    "as far as the structure is valid."};
inline constexpr Key parameter2{
    .name = "sweep.parameter2", .type = Key::Type::Text, .label = "And vary", .help = "A second one, to make a map."};
inline constexpr Key values2{.name = "sweep.values2",
                             .type = Key::Type::Values,
                             .whenAbsent = "automatic",
                             .length = {1, maxStudyPoints},
                             .example = valuesExample,
                             .label = "Values",
                             .help = "The values of the second."};

struct Axis {
    const Key& parameter;
    const Key& values;
};
inline constexpr std::array axes{Axis{parameter, values}, Axis{parameter2, values2}};

inline Keys all() {
    return {&of, &parameter, &values, &parameter2, &values2};
}

} // namespace quasiscope::sweepKeys
