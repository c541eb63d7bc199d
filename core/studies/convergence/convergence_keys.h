#pragma once

#include "core/studies/study_limits.h"

namespace quasiscope::convergenceKeys {

enum class Subject { Modes, Source };
inline constexpr std::array subjects{Key::Option{"modes", "Modes"}, Key::Option{"source", "Source problem"}};
inline constexpr Key subject{.name = "converge.of",
                             .type = Key::Type::Choice,
                             .whenAbsent = "automatic",
                             .options = subjects,
                             .label = "Of",
                             .help = "The problem whose error is measured. Automatic is the source problem if the "
                                     "design has one and nothing in [modes]."};
inline constexpr Key points{.name = "converge.N",
                            .type = Key::Type::Integers,
                            .whenAbsent = "automatic",
                            .limits = pointsOnAxisLimits,
                            .length = {1, 64},
                            .example = "[4, 6, 8]",
                            .label = "Each N",
                            .help = "Every N is run with every M. Automatic goes up to the design's own N, and stops "
                                    "two short of it with more than three columns and no exact solution."};
inline constexpr Key cutoffs{.name = "converge.M",
                             .type = Key::Type::Numbers,
                             .whenAbsent = "automatic",
                             .length = {1, 64},
                             .example = "[4, 6, 8]",
                             .label = "Each M",
                             .help = "Automatic is the design's own M, and a few smaller ones at the largest N."};
inline constexpr Key referencePoints{
    .name = "converge.reference_N",
    .type = Key::Type::Integer,
    .whenAbsent = "a step finer",
    .limits = pointsOnAxisLimits,
    .label = "Against N",
    .help = "The finer run that errors are measured from, when there is no exact solution."};
inline constexpr Key referenceCutoff{.name = "converge.reference_M",
                                     .type = Key::Type::Number,
                                     .whenAbsent = "automatic",
                                     .label = "Against M",
                                     .help = "That run's M."};

inline Keys all() {
    return {&subject, &points, &cutoffs, &referencePoints, &referenceCutoff};
}

} // namespace quasiscope::convergenceKeys
