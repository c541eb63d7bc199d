#pragma once

#include "core/engines/mode_request.h"
#include "core/studies/study_limits.h"

namespace quasiscope::modesKeys {

inline constexpr std::array selections{Key::Option{"strongest", "Strongest at k"}, Key::Option{"lowest", "Lowest"},
                                       Key::Option{"nearest", "Nearest"}, Key::Option{"gap", "In the gap"}};
inline constexpr Key select{
    .name = "modes.select",
    .type = Key::Type::Choice,
    .whenAbsent = "automatic",
    .options = selections,
    .label = "Select",
    .help = "Strongest: the modes that a plane wave at k excites most, which converge for any structure. Lowest and "
            "nearest suit periodic ones; in a quasicrystal they belong to the truncation. Gap: a defect's modes in a "
            "gap of the structure around it, the most confined first. Automatic is lowest if N is "
            "given or the structure is periodic, and strongest otherwise and for a moiré at k ≠ 0."};
inline constexpr Key frequency{
    .name = "modes.frequency",
    .type = Key::Type::Number,
    .limits = Limits::positive(1e6),
    .unit = "c/a",
    .label = "Frequency",
    .help = "What the nearest modes are to be near. It also says which gap to look in, if not the widest."};
inline constexpr Key count{.name = "modes.count",
                           .type = Key::Type::Integer,
                           .fallback = "4",
                           .limits = {1, maxModeCount},
                           .label = "Modes",
                           .help = "How many to find."};
inline constexpr Key bloch{.name = "modes.k",
                           .type = Key::Type::Vector,
                           .fallback = "0, 0, 0",
                           .mayBeFlat = true,
                           .mayBeNamed = true,
                           .unit = "2π/a",
                           .label = "k",
                           .help = "The Bloch vector, or a named point such as K. A cubic lattice's zone edge is at "
                                   "0.5. A path uses only the part along which the structure is uniform."};
inline constexpr std::array bases{Key::Option{"cartesian", "Cartesian"},
                                  Key::Option{"reciprocal", "Reciprocal vectors"}};
inline constexpr Key basis{.name = "modes.k_basis",
                           .type = Key::Type::Choice,
                           .fallback = "cartesian",
                           .options = bases,
                           .label = "k basis",
                           .help =
                               "What the numbers of k and of a path mean. Reciprocal is MPB's: multiples of the cell's "
                               "reciprocal vectors, then of 2π/a along any direction that the lattice lacks."};
inline constexpr Key accuracy{
    .name = "modes.accuracy",
    .type = Key::Type::Number,
    .whenAbsent = "automatic",
    .limits = accuracyLimits,
    .label = "Accuracy",
    .help = "The relative error wanted in each eigenvalue: against the truncated problem if N is given, else against "
            "the true one. Automatic is 1e-6, but sharp surfaces get what they can reach, and the result says which."};
inline constexpr std::array polarisations{Key::Option{"both", "Both"}, Key::Option{"TE", "TE"},
                                          Key::Option{"TM", "TM"}};
inline constexpr Key polarisation{.name = "modes.polarisation",
                                  .type = Key::Type::Choice,
                                  .fallback = "both",
                                  .options = polarisations,
                                  .label = "Polarisation",
                                  .help =
                                      "For ε uniform along z, and k in the xy plane. TM has E along z; TE has H along "
                                      "z. In a stack that is uniform along y, with k along x, TE has E along y."};
inline constexpr std::array parities{Key::Option{"any", "Any"}, Key::Option{"even", "Even"}, Key::Option{"odd", "Odd"}};
inline constexpr Key parity{
    .name = "modes.parity",
    .type = Key::Type::Choice,
    .fallback = "any",
    .options = parities,
    .label = "Parity in z",
    .help = "Under the mirror z → −z, as in MPB. A slab's even modes are TE-like, and its odd ones TM-like."};
inline constexpr Key parityY{.name = "modes.parity_y",
                             .type = Key::Type::Choice,
                             .fallback = "any",
                             .options = parities,
                             .label = "Parity in y",
                             .help = "Of E under the mirror y → −y, as in MPB, for a guide along x."};
inline constexpr std::array solvers{Key::Option{"auto", "Block (automatic)"}, Key::Option{"lanczos", "Lanczos"}};
inline constexpr Key solver{.name = "modes.solver",
                            .type = Key::Type::Choice,
                            .fallback = "auto",
                            .options = solvers,
                            .label = "Solver",
                            .help =
                                "Lanczos is the paper's restarted Krylov method. It is slower, and serves as a check."};

inline Keys all() {
    return {&select, &frequency, &count, &bloch, &basis, &accuracy, &polarisation, &parity, &parityY, &solver};
}

} // namespace quasiscope::modesKeys
