#pragma once

#include "core/studies/study_limits.h"

namespace quasiscope::sourceKeys {

inline constexpr Key kappa{
    .name = "source.kappa",
    .type = Key::Type::Number,
    .fallback = "1",
    .limits = Limits::positive(
        Limits::none,
        "At κ = 0 any gradient can be added to u, and below 0 −κ can be an eigenvalue, where no solution exists."),
    .label = "κ",
    .help = "In ∇×(ε⁻¹∇×u) + κu = g."};
inline constexpr Key source{.name = "source.g",
                            .type = Key::Type::Formulas,
                            .label = "g",
                            .help = "The source's three components, as formulas like ε's."};
inline constexpr Key curlOf{.name = "source.curl_of",
                            .type = Key::Type::Formulas,
                            .insteadOf = &source,
                            .label = "w",
                            .help = "In place of g: the three components of a field whose curl is g."};
inline constexpr Key exact{
    .name = "source.exact",
    .type = Key::Type::Formulas,
    .label = "Exact u",
    .help = "If you know the solution, give its three components, and its errors over the view box are reported."};
inline constexpr Key accuracy{.name = "source.accuracy",
                              .type = Key::Type::Number,
                              .whenAbsent = "automatic",
                              .limits = accuracyLimits,
                              .label = "Accuracy",
                              .help = "Without N the grid is refined until u changes by less than this share of "
                                      "itself. Automatic is 1e-6, or 0.01 where ε or the source jumps."};

inline Keys all() {
    return {&source, &curlOf, &kappa, &exact, &accuracy};
}

} // namespace quasiscope::sourceKeys
