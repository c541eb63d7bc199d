#include "core/structure/sublattice.h"

#include "core/numerics/errors.h"

#include <Eigen/Cholesky>
#include <fmt/format.h>

#include <numeric>

namespace quasiscope {

Sublattice::Sublattice(const LatticeSpec& spec, const Constants& constants, const structureKeys::LatticeKeys& keys)
    : reciprocal(Eigen::Matrix3d::Identity()), harmonics{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} {
    const auto heightOr = [&](double usual) {
        return spec.c.empty() ? usual : evaluateNumber(keys.c, spec.c, constants);
    };
    using enum LatticeKind;
    if (spec.kind == Tetragonal || spec.kind == Orthorhombic) {
        reciprocal(1, 1) = spec.kind == Tetragonal ? 1 : 1 / evaluateNumber(keys.b, spec.b, constants);
        reciprocal(2, 2) = 1 / heightOr(1.5);
    } else if (spec.kind == Fcc) {
        reciprocal = 1 - 2 * reciprocal.array();
        harmonics.push_back({1, 1, 1});
    } else if (spec.kind == Bcc) {
        reciprocal = 1 - reciprocal.array();
        harmonics.insert(harmonics.end(), {{1, -1, 0}, {0, 1, -1}, {1, 0, -1}});
    } else if (spec.kind != Cubic && spec.kind != Square) {
        // For the lattice vectors (1, 0) and (1/2, √3/2).
        reciprocal.row(1) << -std::numbers::inv_sqrt3, 2 * std::numbers::inv_sqrt3, 0;
        reciprocal(2, 2) = spec.kind == Hexagonal ? 1 / heightOr(std::sqrt(8.0 / 3)) : 1;
        harmonics.push_back({1, 1, 0});
    }
    if (spec.kind == Square || spec.kind == Triangular || spec.kind == Honeycomb) {
        reciprocal.conservativeResize(3, 2);
        std::erase(harmonics, std::array{0, 0, 1});
    }
    if (spec.kind == Honeycomb) {
        sign = -1;
        sites = {Vector3(1, 1, 0) * twoPi / 3, Vector3(1, 1, 0) * -twoPi / 3};
    }
}

std::vector<int> Sublattice::axisList() const {
    std::vector<int> list(axes());
    std::iota(list.begin(), list.end(), firstAxis);
    return list;
}

Vector3 Sublattice::anglesAt(const TorusPoint& point) const {
    return Vector3(point[firstAxis], point[firstAxis + 1], axes() > 2 ? point[firstAxis + 2] : 0) - origin;
}

double Sublattice::wave(const TorusPoint& point) const {
    const Vector3 angles = anglesAt(point);
    double sum = 0;
    for (const auto& [first, second, third] : harmonics) {
        sum += std::cos(first * angles(0) + second * angles(1) + third * angles(2));
    }
    return sign * sum;
}

std::string Sublattice::formula() const {
    std::vector<std::string> terms;
    for (const std::array<int, 3>& harmonic : harmonics) {
        std::string angle;
        double phase = 0;
        for (int axis = 0; axis < axes(); ++axis) {
            if (harmonic[axis] != 0) {
                angle += fmt::format("{}x{}",
                                     angle.empty()        ? ""
                                     : harmonic[axis] > 0 ? " + "
                                                          : " - ",
                                     firstAxis + axis + 1);
                phase += harmonic[axis] * origin(axis);
            }
        }
        terms.push_back(phase == 0 ? fmt::format("cos({})", angle)
                                   : fmt::format("cos({} {} {})", angle, phase > 0 ? '-' : '+', std::abs(phase)));
    }
    return fmt::format(sign > 0 ? fmt::runtime("({})") : fmt::runtime("(-({}))"), fmt::join(terms, " + "));
}

Eigen::Matrix3Xd dualBasis(const Eigen::Matrix3Xd& reciprocal) {
    const Eigen::MatrixXd gram = reciprocal.transpose().lazyProduct(reciprocal);
    return gram.ldlt().solve(Eigen::MatrixXd(reciprocal.transpose())).transpose();
}

} // namespace quasiscope
