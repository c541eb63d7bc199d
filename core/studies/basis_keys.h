#pragma once

#include "core/numerics/multi_index.h"
#include "core/studies/study_limits.h"

namespace quasiscope::basisKeys {

inline constexpr Key points{
    .name = "basis.N",
    .type = Key::Type::Integers,
    .whenAbsent = "grow as needed",
    .limits = pointsOnAxisLimits,
    .length = {1, maxAxes},
    .mayBeBare = true,
    .example = "[16, 16, 8]",
    .label = "N",
    .help = "Points on each axis of the torus: one number, or one for each column of P. An even N holds the indices "
            "−N/2 … N/2−1, and an odd one is symmetric. Without it the basis grows until the accuracy is met."};
inline constexpr Key cutoff{
    .name = "basis.M",
    .type = Key::Type::Number,
    .whenAbsent = "no cut",
    .limits = Limits::positive(Limits::none, "M keeps the waves with ‖q‖∞ ≤ M; leave it out to keep all."),
    .label = "M",
    .help = "Keep only the waves with ‖q‖∞ ≤ M, ties included: the paper's reduced method."};
inline constexpr Key maxWaves{
    .name = "basis.max_waves",
    .type = Key::Type::Integer,
    .fallback = "300000",
    .limits = {1, 1e8},
    .label = "Most waves",
    .help = "Without N the basis stops growing here, and the result is then marked as not converged."};
enum class Scheme { Auto, Collocation };
inline constexpr std::array schemes{Key::Option{"auto", "Automatic"}, Key::Option{"collocation", "Collocation"}};
inline constexpr Key scheme{.name = "basis.scheme",
                            .type = Key::Type::Choice,
                            .fallback = "auto",
                            .options = schemes,
                            .label = "Scheme",
                            .help = "Collocation is the paper's scheme to the letter. It needs N."};

inline Keys all() {
    return {&points, &cutoff, &maxWaves, &scheme};
}

} // namespace quasiscope::basisKeys
