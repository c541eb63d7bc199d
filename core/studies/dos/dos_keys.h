#pragma once

#include "core/studies/study_limits.h"

namespace quasiscope::dosKeys {

inline constexpr Key frequencies{.name = "dos.frequencies",
                                 .type = Key::Type::Values,
                                 .whenAbsent = "past the first Bragg plane",
                                 .limits = {0, 1e6},
                                 .length = {1, maxStudyPoints},
                                 .example = valuesExample,
                                 .unit = "c/a",
                                 .label = "Frequencies",
                                 .help = "Where to give the density."};
inline constexpr Key broadening{.name = "dos.broadening",
                                .type = Key::Type::Number,
                                .whenAbsent = "1% of the top",
                                .unit = "c/a",
                                .label = "Broadening",
                                .help = "The Gaussian's σ. A gap looks about 4σ narrower than it is."};
inline constexpr Key samples{.name = "dos.samples",
                             .type = Key::Type::Integer,
                             .whenAbsent = "automatic",
                             .limits = {8, maxStudyPoints},
                             .label = "Samples",
                             .help = "Values of k. More of them lower the sampling error."};
inline constexpr Key waves{
    .name = "dos.waves",
    .type = Key::Type::Integer,
    .whenAbsent = "automatic",
    .limits = {4, 1000},
    .label = "Waves",
    .help =
        "For a quasicrystal, plane waves at each k: 60, or 120 if it is sharp. More of them lower the basis error."};

inline Keys all() {
    return {&frequencies, &broadening, &samples, &waves};
}

} // namespace quasiscope::dosKeys
