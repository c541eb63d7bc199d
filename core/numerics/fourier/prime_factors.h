#pragma once

#include "core/numerics/fourier/fft.h"

namespace quasiscope {

/// A grid as one of more and shorter axes, whose transform is the same but for the order of the points: the
/// prime-factor algorithm (Good, 1958; Thomas, 1963). It needs no twiddle factors, and FFTW has straight-line code for
/// each short axis. So it is two to four times as fast, for whoever can keep its tables in that order.
struct FactoredGrid {
    explicit FactoredGrid(const GridShape& plain);

    GridShape shape;
    /// For each of its points, the number that this has in the plain grid: among the values, and among the
    /// coefficients.
    std::vector<int> values;
    std::vector<int> coefficients;
};

} // namespace quasiscope
