#include "core/engines/plane_waves/maxwell/convolution.h"

#include "core/numerics/simd.h"

namespace quasiscope {
namespace {

constexpr int laneCount = 24;
using Sums = std::array<double, laneCount>;

void store(const Sums& sums, Size row, const Lanes* in, Lanes& out, const Convolution::Recurrence& step) {
    if (step.source == nullptr) {
        out.values = sums;
        return;
    }
#pragma omp simd
    for (int lane = 0; lane < laneCount; ++lane) {
        out.values[lane] = step.sum * sums[lane] + step.own * in[row].values[lane] + step.old * out.values[lane] +
                           step.extra * step.source[row].values[lane];
    }
}

QUASISCOPE_VECTORISED void multiplyReal(const Convolution& matrix, Size begin, Size end, const Lanes* in, Lanes* out,
                                        const Convolution::Recurrence step) {
    for (Size row = begin; row < end; ++row) {
        Sums sums{};
        for (Size place = matrix.rowStart[row]; place < matrix.rowStart[row + 1]; ++place) {
            const std::int32_t column = matrix.entries[place].column;
            const std::int32_t term = matrix.entries[place].term;
            const double coefficient = matrix.coefficients[term].real();
#pragma omp simd
            for (int lane = 0; lane < laneCount; ++lane) {
                sums[lane] += coefficient * in[column].values[lane];
            }
        }
        store(sums, row, in, out[row - begin], step);
    }
}

// The real and imaginary parts of the coefficients are summed apart, so the lanes are shuffled once a row.
QUASISCOPE_VECTORISED void multiplyComplex(const Convolution& matrix, Size begin, Size end, const Lanes* in, Lanes* out,
                                           const Convolution::Recurrence step) {
    for (Size row = begin; row < end; ++row) {
        Sums sums{};
        Sums quarterTurned{};
        for (Size place = matrix.rowStart[row]; place < matrix.rowStart[row + 1]; ++place) {
            const std::int32_t column = matrix.entries[place].column;
            const std::int32_t term = matrix.entries[place].term;
            const double real = matrix.coefficients[term].real();
            const double imaginary = matrix.coefficients[term].imag();
#pragma omp simd
            for (int lane = 0; lane < laneCount; ++lane) {
                sums[lane] += real * in[column].values[lane];
                quarterTurned[lane] += imaginary * in[column].values[lane];
            }
        }
        for (int lane = 0; lane < laneCount; lane += 2) {
            sums[lane] -= quarterTurned[lane + 1];
            sums[lane + 1] += quarterTurned[lane];
        }
        store(sums, row, in, out[row - begin], step);
    }
}

} // namespace

Convolution::Convolution(const FourierSeries& series, bool complexLanes) : complex(complexLanes) {
    coefficients.reserve(series.terms.size());
    for (const FourierTerm& term : series.terms) {
        coefficients.push_back(term.coefficient);
    }
}

void Convolution::multiplyRows(Size begin, Size end, const Lanes* in, Lanes* out, const Recurrence& recurrence) const {
    (complex ? multiplyComplex : multiplyReal)(*this, begin, end, in, out, recurrence);
}

void Convolution::multiply(const Task& task, const Lanes* in, Lanes* out, const Recurrence& recurrence) const {
    parallelFor(task, rows(), grain(),
                [&](Chunk chunk) { multiplyRows(chunk.begin, chunk.end, in, out + chunk.begin, recurrence); });
}

} // namespace quasiscope
