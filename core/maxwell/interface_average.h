#pragma once

#include "core/maxwell/medium.h"
#include "core/numerics/fft.h"

namespace quasiscope {

/// Averages ε over a grid cell that a sharp surface crosses. Along the surface the cell acts as the mean of ε, and
/// across it as the inverse of the mean of 1/ε, which makes the error fall as 1/N² (Farjadpour et al., 2006).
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
    [[nodiscard]] bool isCrossed(const Buffer<double>& values, Size point) const;
    [[nodiscard]] Cell average(const TorusFunction::Evaluator& permittivity, Size point) const;

private:
    struct Sample {
        TorusPoint offset;
        double weight;
        /// In the ball over which the normal is found.
        double momentWeight;
        /// From the centre, in space.
        Vector3 direction;
    };

    /// Offsets in cells, on the axes that ε uses.
    [[nodiscard]] std::vector<Eigen::VectorXd> lattice(int reach, int subdivisions) const;
    [[nodiscard]] double squaredLength(const Eigen::VectorXd& offset) const {
        return offset.dot(metric_.lazyProduct(offset));
    }
    void addSample(const Eigen::VectorXd& offset, double weight, double momentWeight);
    static double valueAt(const TorusFunction::Evaluator& permittivity, TorusPoint centre, const Sample& sample);
    [[nodiscard]] Vector3 normalOfLayer(const TorusFunction::Evaluator& permittivity, const TorusPoint& centre,
                                        double mean) const;
    void sampleFinely();
    void sampleAlongAxes();

    const Medium& medium_;
    GridShape shape_;
    std::vector<int> axes_;
    /// Squared lengths of offsets that are given in cells.
    Eigen::MatrixXd metric_;
    std::vector<MultiIndex> neighbours_;
    std::vector<Sample> samples_;
};

} // namespace quasiscope
