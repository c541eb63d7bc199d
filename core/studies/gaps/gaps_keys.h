#pragma once

#include "core/studies/study_limits.h"

namespace quasiscope::gapsKeys {

inline constexpr Key from{.name = "gaps.from",
                          .type = Key::Type::Number,
                          .fallback = "0",
                          .limits = {0, 1e6},
                          .unit = "c/a",
                          .label = "From",
                          .help = "List the gaps whose middle lies above this."};
inline constexpr Key to{.name = "gaps.to",
                        .type = Key::Type::Number,
                        .whenAbsent = "automatic",
                        .limits = Limits::positive(1e6),
                        .unit = "c/a",
                        .label = "To",
                        .help = "And below this. Automatic is past the first Bragg plane."};
inline constexpr Key leastPercent{
    .name = "gaps.min_percent",
    .type = Key::Type::Number,
    .fallback = "1",
    .limits = {0, 200},
    .unit = "%",
    .label = "Narrowest",
    .help = "Leave out gaps whose width is less than this share of their middle frequency. A larger one is quicker."};
inline constexpr Key accuracy{.name = "gaps.accuracy",
                              .type = Key::Type::Number,
                              .fallback = "0.01",
                              .limits = {1e-6, 0.1, "The accuracy is a relative error."},
                              .label = "Accuracy",
                              .help = "The relative error wanted in the frequency of each edge."};

inline Keys all() {
    return {&from, &to, &leastPercent, &accuracy};
}

} // namespace quasiscope::gapsKeys
