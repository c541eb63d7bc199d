#pragma once

#include "core/studies/study_limits.h"

namespace quasiscope::bandsKeys {

inline constexpr Key path{
    .name = "bands.path",
    .type = Key::Type::Path,
    .whenAbsent = "the usual one",
    .length = {2, 1000},
    .mayBeBare = true,
    .mayBeFlat = true,
    .example = "[\"G\", \"X\", [0.5, 0.5, 0]]",
    .label = "Path",
    .help = "Corners, as names or as [kx, ky, kz], or names alone as G-X-M. G stands for Γ, and \"|\" between two "
            "corners is a jump. Named points keep the part of k that is outside P's span."};
inline constexpr Key points{
    .name = "bands.points",
    .type = Key::Type::Integer,
    .fallback = "41",
    .limits = {2, maxStudyPoints},
    .label = "Points",
    .help = "How many values of k in all. Every corner is one. Left out, a long standard path gets more."};
inline constexpr Key broadening{.name = "bands.broadening",
                                .type = Key::Type::Number,
                                .whenAbsent = "from the map's height",
                                .unit = "c/a",
                                .isWidth = true,
                                .help = "The σ of the lines in the spectral function's map."};

inline Keys all() {
    return {&path, &points, &broadening};
}

} // namespace quasiscope::bandsKeys
