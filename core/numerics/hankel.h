#pragma once

#include "core/numerics/types.h"

namespace quasiscope {

/// Hankel functions of the first kind at one argument. They soon overflow with the order, and their ratios do not.
struct HankelSeries {
    /// For Re z > 0.
    HankelSeries(Complex argument, Size highestOrder);

    Complex argument;
    /// H₀.
    Complex first;
    /// Hₙ₊₁/Hₙ, from n = 0.
    Eigen::ArrayXcd ratios;

    /// Hₙ′/Hₙ.
    [[nodiscard]] Complex logarithmicSlope(Size order) const {
        return static_cast<double>(order) / argument - ratios(order);
    }
    /// 1/Hₙ, from n = 0.
    [[nodiscard]] Eigen::ArrayXcd inverses() const;
};

} // namespace quasiscope
