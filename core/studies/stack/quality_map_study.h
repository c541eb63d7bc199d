#pragma once

#include "core/studies/study.h"

namespace quasiscope {

namespace qualityMapKeys {

inline constexpr Key reach{
    .name = "q_map.reach",
    .type = Key::Type::Number,
    .whenAbsent = "automatic",
    .limits = Limits::positive(1e3),
    .unit = "2π/a",
    .label = "Reach",
    .help = "How far the map goes from modes.k, along x and y. Automatic is most of the light cone, within the zone."};
inline constexpr Key points{.name = "q_map.points",
                            .type = Key::Type::Integer,
                            .fallback = "14",
                            .limits = {2, 200},
                            .label = "Points",
                            .help =
                                "Along each side. An odd number is raised by one, so that none lies on the middle."};

inline Keys all() {
    return {&reach, &points};
}

} // namespace qualityMapKeys

const Study& qualityMapStudy();

} // namespace quasiscope
