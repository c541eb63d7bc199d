#pragma once

#include "core/numerics/types.h"

#include <cstdint>

namespace quasiscope {

/// The finaliser of SplitMix64 (Steele, Lea and Flood): every bit in moves every bit out.
constexpr std::uint64_t scramble(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebULL;
    return bits ^ (bits >> 31U);
}

/// A seeded stream that, unlike <random>'s distributions, is the same with every standard library.
class Random {
public:
    explicit Random(std::uint64_t seed) : state_(scramble(seed + 1)) {}

    std::uint64_t bits() { return scramble(state_ += 0x9e3779b97f4a7c15ULL); }
    double uniform(double low = 0, double high = 1) {
        return low + (high - low) * static_cast<double>(bits() >> 11U) * 0x1p-53;
    }
    Size below(Size limit) { return static_cast<Size>(bits() % static_cast<std::uint64_t>(limit)); }

    /// Each part between −1 and 1.
    template <class Scalar> Scalar scalar() {
        const double real = uniform(-1, 1);
        return narrow<Scalar>({real, isComplex<Scalar> ? uniform(-1, 1) : 0});
    }

private:
    std::uint64_t state_;
};

} // namespace quasiscope
