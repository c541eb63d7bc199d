#pragma once

#include "core/keys/key.h"

#include <array>

namespace quasiscope::sensitivityKeys {

inline constexpr std::array subjects{Key::Option{"modes", "Modes"}, Key::Option{"gaps", "Gaps"},
                                     Key::Option{"resonances", "Resonances"},
                                     Key::Option{"transmission", "Transmission"}};
inline constexpr Key of{.name = "sensitivity.of",
                        .type = Key::Type::Choice,
                        .whenAbsent = "automatic",
                        .options = subjects,
                        .label = "Of",
                        .help = "The frequencies of [modes], the edges of [gaps], or a sample's frequencies and Q. "
                                "Automatic is the last for a [sample] with no k. Else it is the gaps if the design has "
                                "that table or is for that study, or if it is a sharp quasicrystal. A stack has modes, "
                                "with their Q, or transmission; automatic is the first if it has only that table."};
inline constexpr Key nanometres{.name = "sensitivity.error_nm",
                                .type = Key::Type::Number,
                                .fallback = "5",
                                .limits = Limits::positive(1e9),
                                .unit = "nm",
                                .label = "Size error",
                                .help = "The error to assume in each size, when the design has units.a_nm."};
inline constexpr Key degrees{.name = "sensitivity.error_deg",
                             .type = Key::Type::Number,
                             .fallback = "0.1",
                             .limits = Limits::positive(90),
                             .unit = "°",
                             .label = "Angle error",
                             .help = "The error to assume in each angle."};
inline constexpr Key percent{.name = "sensitivity.error_percent",
                             .type = Key::Type::Number,
                             .fallback = "1",
                             .limits = Limits::positive(100),
                             .unit = "%",
                             .label = "Other errors",
                             .help = "The error to assume in any other number: a share of its value, or of 1 if that "
                                     "is 0. For a size without physical units, a share of a."};

inline Keys all() {
    return {&of, &nanometres, &degrees, &percent};
}

} // namespace quasiscope::sensitivityKeys
