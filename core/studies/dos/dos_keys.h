#pragma once

#include "core/studies/study_limits.h"

namespace quasiscope::dosKeys {

inline constexpr Key frequencies{.name = "dos.frequencies",
                                 .type = Key::Type::Values,
                                 .whenAbsent = "automatic",
                                 .limits = {0, 1e6},
                                 .length = {1, maxStudyPoints},
                                 .example = valuesExample,
                                 .unit = "c/a",
                                 .label = "Frequencies",
                                 .help = "Where to give the density. Automatic is up to past the first Bragg plane."};
inline constexpr Key broadening{.name = "dos.broadening",
                                .type = Key::Type::Number,
                                .whenAbsent = "1% of the top",
                                .unit = "c/a",
                                .isWidth = true,
                                .label = "Broadening",
                                .help = "The Gaussian's σ. A gap looks about 4σ narrower than it is."};
inline constexpr Key samples{
    .name = "dos.samples",
    .type = Key::Type::Integer,
    .whenAbsent = "automatic",
    .limits = {8, maxStudyPoints},
    .label = "Samples",
    .help = "Values of k. More of them lower the sampling error. Giving it rules out approximants."};
inline constexpr Key waves{.name = "dos.waves",
                           .type = Key::Type::Integer,
                           .whenAbsent = "automatic",
                           .limits = {4, 1000},
                           .label = "Waves",
                           .help = "For a quasicrystal, plane waves at each k. More of them lower the basis error. "
                                   "Giving it rules out approximants."};

inline constexpr Key accuracy{
    .name = "dos.accuracy",
    .type = Key::Type::Number,
    .fallback = "0.1",
    .limits = {1e-4, 1},
    .label = "Accuracy",
    .help = "The error wanted, averaged over the frequencies, as a share of a uniform medium's density."};

inline Keys all() {
    return {&frequencies, &broadening, &accuracy, &samples, &waves};
}

} // namespace quasiscope::dosKeys
