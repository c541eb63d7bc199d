#include "core/model/lattices/sublattice.h"

#include "core/model/lattices/moire.h"
#include "core/model/quasiperiodic/torus.h"
#include "core/numerics/errors.h"
#include "core/numerics/lattice_reduction.h"

#include <Eigen/Cholesky>
#include <fmt/format.h>

#include <Eigen/Geometry>
#include <numeric>

namespace quasiscope {

namespace {

Eigen::Matrix3Xd cellOfVectors(const LatticeSpec& spec, const Constants& constants, const Key& key) {
    Eigen::Matrix3Xd cell(3, spec.vectors.size());
    for (Size side = 0; side < cell.cols(); ++side) {
        cell.col(side) =
            evaluateVector(fmt::format("{}[{}]", key.name, side), spec.vectors[side], constants, Measure::Length);
    }
    if (cell.cols() == 2 && !cell.row(2).isZero(0)) {
        throw InputError(key.name, "Two vectors make a planar lattice, so they must lie in the xy plane. Set their z "
                                   "to 0, or add a third.");
    }
    const Eigen::ArrayXd lengths = cell.colwise().norm();
    if (lengths.minCoeff() < 1e-3 || lengths.maxCoeff() > 1e3) {
        throw InputError(key.name, "Each vector's length is in lattice constants: keep it between 0.001 and 1000.");
    }
    if (volumeOfCell(cell) < 1e-2 * lengths.prod()) {
        throw InputError(key.name, "These vectors lie along one line or in one plane, or nearly so, and span no cell. "
                                   "Correct one; a planar lattice takes only two.");
    }
    return cell;
}

/// The shortest reciprocal vectors that span the lattice, and all others as short, each without its opposite.
std::vector<std::array<int, 3>> shortestHarmonics(const Eigen::Matrix3Xd& reciprocal) {
    const IntegerMatrix basis = reduceLattice(reciprocal, 1e6 / reciprocal.norm());
    const Eigen::ArrayXd lengths = reciprocal.lazyProduct(basis.cast<double>()).colwise().norm();
    std::vector<std::array<int, 3>> harmonics;
    for (int code = 0; code < std::lround(std::pow(3, basis.cols())); ++code) {
        const Eigen::Vector3i digits(code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1);
        const Eigen::VectorXi index = basis.cast<int>().lazyProduct(digits.head(basis.cols()));
        std::array<int, 3> harmonic{};
        std::ranges::copy(index, harmonic.begin());
        const double length = reciprocal.lazyProduct(index.cast<double>()).norm();
        if (harmonic > std::array<int, 3>{} && (lengths / length - 1).abs().minCoeff() < 1e-9) {
            harmonics.push_back(harmonic);
        }
    }
    return harmonics;
}

} // namespace

double volumeOfCell(const Eigen::Matrix3Xd& sides) {
    const Vector3 first = sides.col(0);
    return sides.cols() == 1   ? first.norm()
           : sides.cols() == 2 ? first.cross(Vector3(sides.col(1))).norm()
                               : std::abs(first.cross(Vector3(sides.col(1))).dot(sides.col(2)));
}

Sublattice::Sublattice(const LatticeSpec& spec, const Constants& constants, const structureKeys::LatticeKeys& keys)
    : reciprocal(Eigen::Matrix3d::Identity()), harmonics{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} {
    const auto heightOr = [&](double usual) {
        return spec.c.empty() ? usual : evaluateNumber(keys.c, spec.c, constants);
    };
    using enum LatticeKind;
    if (!spec.vectors.empty() || spec.kind == Rectangular || spec.kind == Oblique) {
        Eigen::Matrix3Xd cell = Eigen::Matrix3Xd::Identity(3, 2);
        if (spec.vectors.empty()) {
            const double degrees = spec.kind != Oblique ? 90
                                   : spec.angle.empty() ? 75
                                                        : evaluateNumber(keys.angle, spec.angle, constants);
            cell.col(1) = evaluateNumber(keys.b, spec.b, constants) * eulerRotation({degrees, 0, 0}).col(0);
        } else {
            cell = cellOfVectors(spec, constants, keys.vectors);
        }
        reciprocal = dualBasis(cell);
        reciprocal = (reciprocal.array().abs() < 1e-14 * reciprocal.norm()).select(0.0, reciprocal);
        harmonics = shortestHarmonics(reciprocal);
        return;
    }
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
                const int multiple = std::abs(harmonic[axis]);
                angle += angle.empty() ? "" : harmonic[axis] > 0 ? " + " : " - ";
                angle += fmt::format("{}x{}", multiple > 1 ? fmt::format("{}*", multiple) : "", firstAxis + axis + 1);
                phase += harmonic[axis] * origin(axis);
            }
        }
        terms.push_back(phase == 0 ? fmt::format("cos({})", angle)
                                   : fmt::format("cos({} {} {})", angle, phase > 0 ? '-' : '+', std::abs(phase)));
    }
    return fmt::format(sign > 0 ? fmt::runtime("({})") : fmt::runtime("(-({}))"), fmt::join(terms, " + "));
}

// In up to three dimensions the successive minima are a basis, and lie among the sums and differences of a reduced one.
Eigen::Matrix3Xd shortestBasis(const Eigen::Matrix3Xd& vectors) {
    const Eigen::Matrix3Xd reduced = vectors.lazyProduct(reduceLattice(vectors, 1e6 / vectors.norm()).cast<double>());
    std::vector<Vector3> sums;
    for (int code = 0; code < std::lround(std::pow(3, reduced.cols())) / 2; ++code) {
        const Eigen::Vector3i digits(1 - code % 3, 1 - code / 3 % 3, 1 - code / 9);
        sums.emplace_back(reduced.lazyProduct(digits.head(reduced.cols()).cast<double>()));
    }
    std::ranges::stable_sort(sums, {}, [](const Vector3& sum) { return sum.squaredNorm(); });
    Eigen::Matrix3Xd basis(3, 0);
    for (const Vector3& sum : sums) {
        basis = spanOf(withColumn(basis, sum)).cols() > basis.cols() ? withColumn(basis, sum) : basis;
    }
    return basis;
}

Eigen::Matrix3Xd dualBasis(const Eigen::Matrix3Xd& reciprocal) {
    const Eigen::MatrixXd gram = reciprocal.transpose().lazyProduct(reciprocal);
    return gram.ldlt().solve(Eigen::MatrixXd(reciprocal.transpose())).transpose();
}

} // namespace quasiscope
