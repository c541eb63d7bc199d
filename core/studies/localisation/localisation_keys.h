#pragma once

#include "core/studies/study_limits.h"

namespace quasiscope::localisationKeys {

inline constexpr Key from{.name = "localisation.from",
                          .type = Key::Type::Number,
                          .whenAbsent = "automatic",
                          .limits = Limits::positive(1e6),
                          .unit = "c/a",
                          .label = "From",
                          .help =
                              "Search the modes above this frequency. Automatic is at the edges of the widest gap, or "
                              "else in the deepest dip; and at the spectrum's floor, if k gives it one."};
inline constexpr Key to{.name = "localisation.to",
                        .type = Key::Type::Number,
                        .whenAbsent = "automatic",
                        .limits = Limits::positive(1e6),
                        .unit = "c/a",
                        .label = "To",
                        .help = "And below this. With only one of the two, the modes nearest it are taken."};
inline constexpr Key count{.name = "localisation.count",
                           .type = Key::Type::Integer,
                           .fallback = "1",
                           .limits = {1, 50},
                           .label = "Modes",
                           .help = "How many of the most confined modes to list, in the range or at each edge."};
inline constexpr Key accuracy{
    .name = "localisation.accuracy",
    .type = Key::Type::Number,
    .fallback = "0.25",
    .limits = {1e-3, 0.5, "The accuracy is a relative error."},
    .label = "Accuracy",
    .help = "The relative error wanted in the volume of the most confined mode, if it is localised."};

inline Keys all() {
    return {&from, &to, &count, &accuracy};
}

} // namespace quasiscope::localisationKeys
