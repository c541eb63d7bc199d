#pragma once

#include "core/numerics/random.h"

#include <tsl/robin_map.h>

#include <array>
#include <cstdint>

namespace quasiscope {

constexpr int maxAxes = 8;

/// The integers m of a Fourier term exp(i m·x). Axes that a torus lacks hold 0.
using MultiIndex = std::array<std::int32_t, maxAxes>;

/// Angles on a torus, in radians.
using TorusPoint = std::array<double, maxAxes>;

inline MultiIndex operator+(MultiIndex left, const MultiIndex& right) {
    for (int axis = 0; axis < maxAxes; ++axis) {
        left[axis] += right[axis];
    }
    return left;
}

inline MultiIndex operator-(MultiIndex index) {
    for (auto& entry : index) {
        entry = -entry;
    }
    return index;
}

inline double dot(const MultiIndex& index, const TorusPoint& point) {
    double sum = 0;
    for (int axis = 0; axis < maxAxes; ++axis) {
        sum += index[axis] * point[axis];
    }
    return sum;
}

/// Stands for an index in hash tables. It is linear, so a neighbour's key is one addition away. Among ten million
/// indices, two share a key with a chance below one in 10⁵.
inline std::uint64_t keyOf(const MultiIndex& index) {
    std::uint64_t key = 0;
    for (int axis = 0; axis < maxAxes; ++axis) {
        key += static_cast<std::uint64_t>(index[axis]) * (scramble(axis + 1) | 1U);
    }
    return key;
}

struct KeyHash {
    std::size_t operator()(std::uint64_t key) const { return key >> 24U; }
};

/// From keyOf(index) to a position in a list.
using IndexTable = tsl::robin_map<std::uint64_t, std::int32_t, KeyHash>;

/// The remainder from 0 to modulus − 1.
constexpr Size wrapped(Size value, Size modulus) {
    const Size remainder = value % modulus;
    return remainder < 0 ? remainder + modulus : remainder;
}

} // namespace quasiscope
