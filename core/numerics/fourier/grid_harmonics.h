#pragma once

#include "core/numerics/fourier/fft.h"
#include "core/numerics/fourier/sparse_fourier.h"

namespace quasiscope {

/// A function's discrete Fourier coefficients on a grid. Axes that it ignores cost nothing.
class GridHarmonics {
public:
    GridHarmonics(const Task& task, const TorusFunction& function, const GridShape& shape);

    /// A grid of a few million points at most, for a function too rough for a series.
    static GridShape fineShape(int axes);

    /// Indices are taken modulo the grid.
    [[nodiscard]] Complex at(const MultiIndex& index) const;
    [[nodiscard]] bool isFinite() const { return std::isfinite(abs2(values_[0])); }
    /// Largest first.
    [[nodiscard]] std::vector<FourierTerm> largest(std::size_t count) const;

private:
    GridShape shape_;
    Buffer<Complex> values_;
};

} // namespace quasiscope
