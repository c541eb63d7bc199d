#pragma once

#include "core/numerics/fourier/torus_function.h"
#include "core/numerics/lattice_reduction.h"

#include <optional>

namespace quasiscope {

/// The torus on which a problem is solved: the one that P's columns index, or a sub-torus of it.
struct Torus {
    /// The wavevector of each axis's first harmonic, in 2π/a.
    Eigen::Matrix3Xd generators;
    /// The integer matrix C with P = generators · C. A point y of this torus is the point Cᵀy of the given one.
    IntegerMatrix embedding;

    static Torus asGiven(const Eigen::Matrix3Xd& projection);
    /// The sub-torus that Pᵀz fills, given a basis of the integer relations among P's columns.
    static Torus reduced(const Eigen::Matrix3Xd& projection, const IntegerMatrix& relations);

    /// The sub-torus that these columns of P fill. The other angles stay at 0.
    static Torus ofColumns(const Eigen::Matrix3Xd& projection, const std::vector<int>& columns);

    [[nodiscard]] int axes() const { return static_cast<int>(generators.cols()); }
    [[nodiscard]] int givenAxes() const { return static_cast<int>(embedding.cols()); }
    [[nodiscard]] bool isReduced() const { return axes() < givenAxes(); }

    [[nodiscard]] Vector3 wavevector(const MultiIndex& index) const {
        Vector3 sum = Vector3::Zero();
        for (int axis = 0; axis < axes(); ++axis) {
            sum += index[axis] * generators.col(axis);
        }
        return sum;
    }

    /// The index here of a harmonic of the given torus.
    [[nodiscard]] MultiIndex indexOf(const MultiIndex& given) const;
    [[nodiscard]] TorusPoint givenPoint(const TorusPoint& point) const;
    /// A function of the given torus, as a function of this one.
    template <class Value> [[nodiscard]] TorusMap<Value> restrict(const TorusMap<Value>& given) const {
        return isReduced() ? pullBack(given) : given;
    }
    /// The same, also where this torus covers the given one many times, as a supercell's does.
    template <class Value> [[nodiscard]] TorusMap<Value> pullBack(const TorusMap<Value>& given) const {
        return given.after([*this](const TorusPoint& point) { return givenPoint(point); }, axesMoving(given.axes));
    }
    /// The axes along which any of these given ones changes.
    [[nodiscard]] std::vector<int> axesMoving(const std::vector<int>& given) const;
};

/// A basis of the integer vectors r with P·r = 0, one to a column. Entries up to 1000 are found, when P holds the
/// relation to 12 digits and chance alone would not produce it.
IntegerMatrix findRelations(const Eigen::Matrix3Xd& projection);

Eigen::Matrix3Xd withColumn(Eigen::Matrix3Xd matrix, const Vector3& column);

/// The integers m with P·m = wavevector, if there are any.
std::optional<IntegerMatrix> expressIn(const Eigen::Matrix3Xd& projection, const Vector3& wavevector);

/// An orthonormal basis of the directions that the columns span.
Eigen::MatrixXd spanOf(const Eigen::MatrixXd& columns);

} // namespace quasiscope
