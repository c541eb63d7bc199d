#include "core/engines/fitted/triangle_basis.h"

#include "core/numerics/linear_algebra/dense.h"

namespace quasiscope {

TriangleBasis::TriangleBasis(int degree) : degree_(degree) {
    const auto unit = [](int corner) -> Eigen::Array3i { return Eigen::Vector3i::Unit(corner % 3); };
    for (int corner = 0; corner < 3; ++corner) {
        powers_.emplace_back(degree * unit(corner));
    }
    for (int side = 0; side < 3; ++side) {
        for (int step = 1; step < degree; ++step) {
            powers_.emplace_back((degree - step) * unit(side) + step * unit(side + 1));
        }
    }
    for (int first = 1; first < degree; ++first) {
        for (int second = 1; first + second < degree; ++second) {
            powers_.emplace_back(first, second, degree - first - second);
        }
    }
    for (const Eigen::Array3i& powers : powers_) {
        factors_.push_back(std::tgamma(degree + 1) /
                           powers.unaryExpr([](int power) { return std::tgamma(power + 1); }).prod());
    }

    // Gauss–Legendre on a square, one side of which is drawn into a corner (Golub and Welsch, 1969; Duffy, 1982).
    const int order = degree + 2;
    Block<double> vectors = Block<double>::Zero(order, order);
    for (int row = 1; row < order; ++row) {
        vectors(row, row - 1) = row / std::sqrt(4.0 * row * row - 1);
    }
    const Eigen::ArrayXd nodes = (diagonalise(vectors).array() + 1) / 2;
    const Size count = Size{order} * order;
    points.resize(3, count);
    weights.resize(count);
    table.resize(3 * count, size());
    for (Size point = 0; point < count; ++point) {
        const double outer = nodes(point / order);
        const double inner = nodes(point % order);
        points.col(point) << 1 - outer, outer * (1 - inner), outer * inner;
        weights(point) = outer * square(vectors(0, point / order) * vectors(0, point % order));
        const Eigen::MatrixX3d values = at(points.col(point));
        for (Size part = 0; part < 3; ++part) {
            table.row(part * count + point) = values.col(part);
        }
    }
}

Eigen::MatrixX3d TriangleBasis::at(const Vector3& coordinates) const {
    Eigen::Array3Xd raised = Eigen::Array3Xd::Ones(3, degree_ + 1);
    for (int power = 1; power <= degree_; ++power) {
        raised.col(power) = raised.col(power - 1) * coordinates.array();
    }
    Eigen::MatrixX3d all(size(), 3);
    for (Size number = 0; number < size(); ++number) {
        const Eigen::Array3i& powers = powers_[number];
        const auto value = [&](int axis) { return raised(axis, powers(axis)); };
        const auto slope = [&](int axis) {
            return powers(axis) * raised(axis, std::max(powers(axis) - 1, 0)) * value((axis + 1) % 3) *
                   value((axis + 2) % 3);
        };
        all.row(number) = factors_[number] *
                          Eigen::RowVector3d(value(0) * value(1) * value(2), slope(1) - slope(0), slope(2) - slope(0));
    }
    return all;
}

} // namespace quasiscope
