#pragma once

#include "core/numerics/fourier/sparse_fourier.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {

/// One wave's field for a group of vectors: three components, each of eight real or four complex numbers.
struct alignas(64) Lanes {
    std::array<double, 24> values;

    template <class Scalar> static constexpr Size width = isComplex<Scalar> ? 4 : 8;

    template <class Scalar> [[nodiscard]] Scalar& at(int component, Size lane) {
        return reinterpret_cast<Scalar*>(values.data())[component * width<Scalar> + lane];
    }
};

/// A sparse matrix whose entries are terms of one Fourier series: multiplication by that function, in Fourier space.
struct Convolution {
    struct Entry {
        std::int32_t column;
        std::int32_t term;
    };

    /// out[row] = sum · (row of the product) + own · in[row] + old · out[row] + extra · source[row]
    struct Recurrence {
        double sum = 1;
        double own = 0;
        double old = 0;
        double extra = 0;
        /// When null, out[row] is the row of the product alone.
        const Lanes* source = nullptr;
    };

    std::vector<Complex> coefficients;
    /// Whether the lanes hold complex numbers. If not, only the coefficients' real parts count.
    bool complex = false;
    std::vector<Size> rowStart{0};
    std::vector<Entry> entries;

    Convolution(const FourierSeries& series, bool complexLanes);

    [[nodiscard]] Size rows() const { return std::ssize(rowStart) - 1; }
    /// Rows that make a worthwhile share of work for one thread.
    [[nodiscard]] Size grain() const { return 1 + 6000 * rows() / (1 + std::ssize(entries)); }

    /// Writes the rows from `begin` up to `end`; `out` points at the first of them.
    void multiplyRows(Size begin, Size end, const Lanes* in, Lanes* out, const Recurrence& recurrence) const;
    void multiply(const Task& task, const Lanes* in, Lanes* out, const Recurrence& recurrence) const;
};

} // namespace quasiscope
