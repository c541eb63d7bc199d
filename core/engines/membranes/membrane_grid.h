#pragma once

#include "core/engines/layers/layer_equations.h"
#include "core/engines/layers/prepared_stack.h"
#include "core/numerics/fourier/prime_factors.h"

namespace quasiscope {

/// ε at the points of a grid, in columns xx, xy, yy and zz. A uniform layer's has one row.
using PlaneTensor = Eigen::ArrayX4cd;

/// A grid over the cell that a stack's patterns share, and its waves at one k.
class MembraneGrid {
public:
    /// It holds every wave up to `cutoff`, in 2π/a. The stack must outlive it.
    MembraneGrid(const PreparedStack& prepared, const Vector2& inPlane, double cutoff);

    const PreparedStack& stack;
    const Vector2 bloch;
    /// Columns, in 2π/a.
    const Eigen::Matrix2d reciprocal;
    const GridShape shape;
    /// Tables of values are in this order.
    const FactoredGrid order;
    /// The shortest first.
    WaveBlock waves;
    Eigen::ArrayXd lengths;
    /// As in directionOf().
    Eigen::ArrayXcd directions;
    /// Each one's among the coefficients of a transform.
    std::vector<int> places;

    [[nodiscard]] Size points() const { return shape[0] * shape[1]; }
    [[nodiscard]] double area() const { return 1 / std::abs(reciprocal.determinant()); }
    /// The shortest wavevector that it takes for 0: about the points along a length of a.
    [[nodiscard]] double resolution() const;
    static Eigen::Matrix2d reciprocalOf(const PreparedStack& stack);
    static double resolutionFor(const PreparedStack& stack, double cutoff);
    /// In a, of a point in the order of the tables.
    [[nodiscard]] Vector2 positionOf(Size point) const;
    /// Of a harmonic or of its alias, among the coefficients of a transform.
    [[nodiscard]] int placeOf(Size first, Size second) const {
        return placesOfPlain_[wrapped(first, shape[0]) * shape[1] + wrapped(second, shape[1])];
    }

    /// A layer's, with subpixel averaging: the mean of ε along a surface, and that of 1/ε across it (Kottke,
    /// Farjadpour and Johnson, Phys. Rev. E 77, 036611, 2008).
    [[nodiscard]] PlaneTensor tensorOf(std::size_t layer, double frequency) const;
    /// In place and unnormalised, on a column in the order of the tables.
    void transform(Eigen::Ref<Eigen::ArrayXcd> column, Direction direction) const;

private:
    std::vector<int> placesOfPlain_;
};

} // namespace quasiscope
