#pragma once

#include "core/numerics/types.h"

#include <vector>

namespace quasiscope {

/// The Bernstein polynomials of one degree on a triangle, and a rule to integrate their products. Those of the corners
/// come first, then those along each side from corner n to the next, then those inside.
class TriangleBasis {
public:
    explicit TriangleBasis(int degree);

    [[nodiscard]] int degree() const { return degree_; }
    [[nodiscard]] Size size() const { return std::ssize(powers_); }

    /// At a point in barycentric coordinates: a column of values, and of derivatives towards corners 1 and 2.
    [[nodiscard]] Eigen::MatrixX3d at(const Vector3& coordinates) const;

    /// The rule's points, and weights that add up to ½.
    Eigen::Matrix3Xd points;
    Eigen::VectorXd weights;
    /// A column for each polynomial: its values at all those points, then its two derivatives there.
    Eigen::MatrixXd table;

private:
    int degree_;
    std::vector<Eigen::Array3i> powers_;
    std::vector<double> factors_;
};

} // namespace quasiscope
