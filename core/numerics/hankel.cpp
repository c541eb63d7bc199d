#include "core/numerics/hankel.h"

namespace quasiscope {

// H₀ and H₁ come from Hankel's integral (Watson, Theory of Bessel Functions, §6.12). In t = √u it is a Gaussian times
// a function that is analytic in a strip, so the trapezoid rule converges exponentially. The recurrence is stable
// upwards.
HankelSeries::HankelSeries(Complex z, Size highestOrder) : argument(z), ratios(highestOrder + 1) {
    constexpr double reach = 6.3;
    const double step = std::clamp(std::abs(std::sqrt(Complex(0, 2) * z).imag()) / 6.5, 1e-4, 0.4);
    const Complex slope = Complex(0, 0.5) / z;
    Complex zeroth = 0.5;
    Complex next = 0;
    for (int node = 1; node * step < reach; ++node) {
        const double squared = square(node * step);
        const Complex root = std::sqrt(1.0 + squared * slope);
        zeroth += std::exp(-squared) / root;
        next += 2 * squared * std::exp(-squared) * root;
    }
    first = std::sqrt(8.0 / z) / pi * step * std::exp(Complex(0, 1) * (z - pi / 4)) * zeroth;
    ratios(0) = Complex(0, -1) * next / zeroth;
    for (Size order = 1; order <= highestOrder; ++order) {
        ratios(order) = 2 * static_cast<double>(order) / z - 1.0 / ratios(order - 1);
    }
}

Eigen::ArrayXcd HankelSeries::inverses() const {
    Eigen::ArrayXcd all(ratios.size());
    all(0) = 1.0 / first;
    for (Size order = 1; order < all.size(); ++order) {
        all(order) = abs2(all(order - 1)) > 1e-200 ? all(order - 1) / ratios(order - 1) : 0;
    }
    return all;
}

} // namespace quasiscope
