#pragma once

#include "core/refinement/refinement.h"

// How each engine converges. calibration_test holds these to exact answers, and docs/validation.md has the record.
namespace quasiscope::convergence {

// On grids, in their spacing.

/// Plane waves for a smooth ε: faster than any power.
constexpr Convergence smoothWaves{.slowestOrder = 2.4, .coarseLevels = 0};
/// Where a function jumps on a torus, a grid cuts it anywhere, so the error has no trend.
constexpr Convergence sharpWaves{.slowestOrder = 1.4, .fastestOrder = 2, .fewestLevels = 3};
/// A crystal's frequencies with subpixel averaging: second order, with a part of lower order from corners.
constexpr Convergence averagedWaves{.slowestOrder = 1.35, .fastestOrder = 3, .isMonotone = true, .fewestLevels = 3};
/// The same on a large cell's grid, whose averages are rougher, and leave a first-order part at narrow necks.
constexpr Convergence cellWaves(bool isSharp) {
    return isSharp ? Convergence{.slowestOrder = 1, .fastestOrder = 3, .isMonotone = true, .fewestLevels = 3}
                   : smoothWaves;
}
/// Bilinear elements: second order, but less for H along z, which has a kink at a sharp surface.
constexpr Convergence elements{.slowestOrder = 1.4, .fastestOrder = 4, .isMonotone = true, .coarseLevels = 0};
constexpr Convergence kinkedElements{.slowestOrder = 1.1, .fastestOrder = 4, .isMonotone = true, .coarseLevels = 0};

/// Fitted elements, in a step that each degree divides by `gridRefinement`. The error falls by a factor of five to ten
/// a degree, and by less for H along z, which feels corners and narrow necks.
constexpr Convergence fittedElements(bool isOnlyTm) {
    return {.slowestOrder = isOnlyTm ? 3.6 : 2.9, .coarseLevels = 0, .leastOrder = 1};
}

/// The same in an open sample. What is read there is no eigenvalue of a Hermitian problem, so it does not fall from one
/// side, and a change can be small by luck.
constexpr Convergence openElements(bool isTm) {
    return {.slowestOrder = isTm ? 2.7 : 2, .fastestOrder = isTm ? 7.0 : 6.0, .leastOrder = 1};
}

/// Approximants, in a step that each level at least halves. Rare neighbourhoods keep the order low.
constexpr Convergence approximants{.coarseLevels = 0};

/// RCWA, in the inverse of the number of waves. With a pattern in two directions the error is nearly of first order,
/// and jumps as each shell of waves comes in, so the first four levels can lie on one plateau. A grating's falls
/// evenly, since each level only adds orders at its two ends.
constexpr Convergence coupledWaves{
    .slowestOrder = 1, .fastestOrder = 1.4, .coarseLevels = 4, .fewestLevels = 3, .hasPlateaus = true};
constexpr Convergence gratingWaves{.slowestOrder = 1.5, .fastestOrder = 2.5, .fewestLevels = 3};
/// At a metal's corners the field is singular, and the changes can shrink as slowly as they like.
constexpr Convergence metalWaves{.slowestOrder = 0.8,
                                 .fastestOrder = 1.4,
                                 .coarseLevels = 3,
                                 .fewestLevels = 4,
                                 .leastOrder = 0.25,
                                 .hasPlateaus = true};
/// A pole moves far more evenly from basis to basis than the response on its flank does.
constexpr Convergence poles{.slowestOrder = 1.25, .fastestOrder = 1.4, .fewestLevels = 3};

/// A membrane's frequencies, in the spacing of its grid: second order from the subpixel averaging, with a part of lower
/// order from the rims of its holes. Its losses and volumes follow no trend.
constexpr Convergence membraneGrids(bool isSharp) {
    return isSharp ? Convergence{.slowestOrder = 1.4, .fastestOrder = 2.8, .isMonotone = true, .fewestLevels = 3}
                   : smoothWaves;
}

/// The same without following the trend, where only the size of a change is known.
constexpr Convergence inSize(Convergence convergence) {
    return {convergence.slowestOrder, convergence.fastestOrder, false, 0};
}

} // namespace quasiscope::convergence
