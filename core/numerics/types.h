#pragma once

#include <Eigen/Core>

#include <array>
#include <complex>
#include <limits>
#include <numbers>
#include <type_traits>

namespace quasiscope {

using Size = Eigen::Index;
using Complex = std::complex<double>;
using Single = std::complex<float>;
using Vector2 = Eigen::Vector2d;
using Vector3 = Eigen::Vector3d;

/// A set of vectors, one to a column.
template <class Scalar> using Block = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;
template <class Scalar> using BlockIn = const Eigen::Ref<const Block<Scalar>>&;
template <class Scalar> using BlockOut = Eigen::Ref<Block<Scalar>>;

template <class Scalar> constexpr bool isComplex = Eigen::NumTraits<Scalar>::IsComplex != 0;
template <class Scalar> using RealOf = typename Eigen::NumTraits<Scalar>::Real;
/// The same kind of number in either precision.
template <class Scalar> using DoubleOf = std::conditional_t<isComplex<Scalar>, Complex, double>;
template <class Scalar> using SingleOf = std::conditional_t<isComplex<Scalar>, Single, float>;
template <class Scalar> constexpr double roundingUnit = std::numeric_limits<RealOf<Scalar>>::epsilon();

constexpr double pi = std::numbers::pi;
constexpr double twoPi = 2 * pi;

constexpr double square(double value) {
    return value * value;
}

/// The volume of a ball in 1, 2 or 3 dimensions.
inline double ballVolume(int dimension, double radius) {
    return std::array{2.0, pi, 4 * pi / 3}[dimension - 1] * std::pow(radius, dimension);
}

/// |z|². std::norm goes through hypot unless the build gives up IEEE arithmetic.
template <class Scalar> double abs2(Scalar value) {
    return Eigen::numext::abs2(value);
}

/// The product, in the value's own precision.
template <class Scalar> Scalar scaled(double factor, Scalar value) {
    return static_cast<RealOf<Scalar>>(factor) * value;
}

/// Drops the imaginary part where Scalar has none.
template <class Scalar> Scalar narrow(Complex value) {
    if constexpr (isComplex<Scalar>) {
        return static_cast<Scalar>(value);
    } else {
        return static_cast<Scalar>(value.real());
    }
}

} // namespace quasiscope
