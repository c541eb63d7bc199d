#include "core/numerics/fourier/prime_factors.h"

#include <algorithm>
#include <numeric>

namespace quasiscope {
namespace {

/// Lengths with no common divisor, whose product is `points`. The even one, if there is any, comes first.
std::vector<Size> coprimeFactorsOf(Size points) {
    // FFTW has code for every length up to this.
    constexpr Size longestDirect = 16;
    std::vector<Size> factors;
    for (Size prime = 2; points > 1; ++prime) {
        Size power = 1;
        for (; points % prime == 0; points /= prime) {
            power *= prime;
        }
        if (power > 1 && !factors.empty() && factors.back() * power <= longestDirect && points > 1) {
            factors.back() *= power;
        } else if (power > 1) {
            factors.push_back(power);
        }
    }
    return factors;
}

} // namespace

FactoredGrid::FactoredGrid(const GridShape& plain) : values(pointsIn(plain)), coefficients(pointsIn(plain)) {
    struct Factor {
        Size length;
        std::size_t axis;
        /// How far one step along it goes along that axis.
        Size ofValues;
        Size ofCoefficients;
    };
    std::vector<Factor> factors;
    for (std::size_t axis = 0; axis < plain.size(); ++axis) {
        for (const Size length : coprimeFactorsOf(plain[axis])) {
            // The Chinese remainder theorem.
            Size step = 0;
            while (step % length != 1) {
                step += plain[axis] / length;
            }
            factors.push_back({length, axis, plain[axis] / length, step});
        }
    }
    // Even lengths fill the vector registers, so they are the contiguous ones.
    std::ranges::stable_partition(factors, [](const Factor& factor) { return factor.length % 2 == 1; });
    std::ranges::transform(factors, std::back_inserter(shape), &Factor::length);

    const auto fill = [&](std::vector<int>& numbers, Size Factor::*step) {
        GridShape digits(factors.size());
        GridShape place(plain.size());
        for (int& number : numbers) {
            for (std::size_t axis = 0; axis < plain.size(); ++axis) {
                number = static_cast<int>(number * plain[axis] + place[axis]);
            }
            // A whole round of a factor's steps is a whole number of rounds of its axis.
            for (std::size_t digit = factors.size(); digit-- > 0; digits[digit] = 0) {
                const Factor& factor = factors[digit];
                Size& along = place[factor.axis];
                along += factor.*step - (along + factor.*step >= plain[factor.axis] ? plain[factor.axis] : 0);
                if (++digits[digit] < factor.length) {
                    break;
                }
            }
        }
    };
    fill(values, &Factor::ofValues);
    fill(coefficients, &Factor::ofCoefficients);
}

} // namespace quasiscope
