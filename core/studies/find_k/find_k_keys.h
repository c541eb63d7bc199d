#pragma once

#include "core/keys/key.h"

namespace quasiscope::findKKeys {

inline constexpr Key frequency{
    .name = "find_k.frequency",
    .type = Key::Type::Number,
    .limits = Limits::positive(1e6),
    .unit = "c/a",
    .label = "Frequency",
    .help = "The frequency whose wavevectors are wanted, on each of the lowest modes.count bands."};
inline constexpr Key direction{
    .name = "find_k.direction",
    .type = Key::Type::Vector,
    .whenAbsent = "the guide, or x",
    .mayBeFlat = true,
    .label = "Direction",
    .help = "The way that k points, in the basis of modes.k_basis. It is followed from Γ to the edge of the zone."};

inline Keys all() {
    return {&frequency, &direction};
}

} // namespace quasiscope::findKKeys
