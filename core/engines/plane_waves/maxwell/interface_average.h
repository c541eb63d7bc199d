#pragma once

#include "core/engines/plane_waves/maxwell/medium.h"
#include "core/numerics/fourier/fft.h"

#include <span>

namespace quasiscope {

/// Averages ε over a grid cell that a sharp surface crosses. Along the surface the cell acts as the mean of ε, and
/// across it as the inverse of the mean of 1/ε, which makes the error fall about as 1/N² (Farjadpour et al., 2006).
///
/// The cell is the set of points nearer this grid point than any other, so the average has the lattice's symmetry.
class InterfaceAverage {
public:
    struct Cell {
        double mean;
        double meanInverse;
        /// In space; zero when the cell has no direction.
        Vector3 normal;

        [[nodiscard]] bool isMixed() const { return mean * meanInverse > 1 + 1e-12; }
    };

    InterfaceAverage(const Medium& medium, const GridShape& shape);

    /// Whether a surface may cross a point's cell, judged from ε at the points around it.
    template <class Value> [[nodiscard]] bool isCrossed(const Value* values, Size point) const;

    [[nodiscard]] Cell average(const TorusFunction::Evaluator& permittivity, Size point) const;
    [[nodiscard]] Eigen::Matrix3d average(const TensorFunction::Evaluator& permittivity, Size point) const;

private:
    /// In an orthonormal frame on the axes that ε uses.
    using Place = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, maxAxes, 1>;

    struct Sample {
        Place place;
        TorusPoint offset;
        double weight;
    };

    /// Points that are given in cells, `subdivisions` to a cell and up to `reach` of them from the centre.
    [[nodiscard]] std::vector<Place> lattice(int reach, int subdivisions) const;
    [[nodiscard]] TorusPoint anglesOf(const Place& place) const;
    [[nodiscard]] Vector3 inSpace(const Place& normal) const { return toSpace_.lazyProduct(normal).normalized(); }
    void sampleFinely();
    void sampleAlongAxes();

    template <class Value>
    [[nodiscard]] Place findNormal(const std::function<Value(const TorusPoint&)>& permittivity,
                                   const TorusPoint& centre) const;
    /// Calls `add` with the share and the ε of each part of a cell.
    template <class Value, class Add>
    void visitParts(const std::function<Value(const TorusPoint&)>& permittivity, const TorusPoint& centre,
                    const Place& normal, const Add& add) const;

    GridShape shape_;
    std::vector<int> axes_;
    /// The least change of ε that counts as a surface.
    double jump_;
    bool isWide_;
    /// From steps of the grid to places, and from places to angles and to the gradients that they are in space.
    Eigen::MatrixXd fromSteps_;
    Eigen::MatrixXd toAngles_;
    Eigen::Matrix3Xd toSpace_;
    std::vector<MultiIndex> neighbours_;
    std::vector<Sample> inCell_;
    /// A little wider than the cell. ε's first moment over it points along the normal.
    std::vector<Sample> inBall_;
    /// From a sample in the cell to those next to it; for a wide average, from cell to cell.
    std::vector<Place> lineSteps_;
};

} // namespace quasiscope
