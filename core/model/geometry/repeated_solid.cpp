#include "core/model/geometry/repeated_solid.h"

#include "core/model/lattices/sublattice.h"
#include "core/model/quasiperiodic/torus.h"
#include "core/numerics/errors.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// In cells: how far a solid may reach, and how long a lattice vector it may run along.
constexpr int farthestCell = 4;

/// Shortest first.
std::vector<Vector3> shortLatticeVectors(const Eigen::Matrix3Xd& cell) {
    std::vector<Vector3> vectors{Vector3::Zero()};
    for (const auto& side : cell.colwise()) {
        for (const Vector3& start : std::vector(vectors)) {
            for (int step = 1; step <= farthestCell; ++step) {
                vectors.insert(vectors.end(), {start + step * side, start - step * side});
            }
        }
    }
    vectors.erase(vectors.begin());
    std::ranges::stable_sort(vectors, {}, [](const Vector3& vector) { return vector.squaredNorm(); });
    return vectors;
}

} // namespace

RepeatedSolid::RepeatedSolid(Solid solid, const Eigen::Matrix3Xd& reciprocal, double margin, const std::string& key)
    : solid_(std::move(solid)), isSharp_(margin == 0) {
    const Size sides = reciprocal.cols();
    cell_.leftCols(sides) = dualBasis(reciprocal);
    const std::vector<Vector3> periods = shortLatticeVectors(cell_.leftCols(sides));
    for (const Vector3& period : isSharp_ ? periods : std::vector<Vector3>()) {
        solid_.joinAlong(period);
    }
    const auto fractionalOf = [&](const Vector3& vector) -> Eigen::ArrayXd {
        return reciprocal.transpose().lazyProduct(vector).array().abs();
    };
    Size endless = 0;
    for (int axis = 0; axis < 3; ++axis) {
        const Eigen::ArrayXd fractional = fractionalOf(solid_.axes().col(axis));
        if (std::isfinite(solid_.half()(axis))) {
            extent_.head(sides) += fractional * (solid_.half()(axis) + margin + 1e-9);
        } else {
            endless += fractional.maxCoeff() > 1e-9 ? 1 : 0;
        }
    }
    // The box around a round solid overstates its reach.
    const double reach = solid_.reach(spanOf(reciprocal)) + margin + 1e-9;
    extent_.head(sides) = extent_.head(sides).min(reach * reciprocal.colwise().norm().transpose().array());
    if (extent_.maxCoeff() > farthestCell + 0.5) {
        throw InputError(key, fmt::format("This shape reaches past the limit of {} cells. Its lengths, and any soft "
                                          "edge, are in lattice constants: make them smaller, or inf for no end.",
                                          farthestCell));
    }
    // One period of each endless direction stands for the rest.
    Eigen::Matrix3Xd along(3, 0);
    for (const Vector3& period : periods) {
        if (along.cols() < endless && isEndlessAlong(period) &&
            spanOf(withColumn(along, period)).cols() > along.cols()) {
            along = withColumn(along, period);
            extent_.head(sides) += fractionalOf(period) * (0.5 + 1e-9);
        }
    }
    if (along.cols() < endless) {
        throw InputError(key, "A shape without ends must run along a short lattice vector, or its copies would fill "
                              "all space. Change its direction, or give it a height or a finite size.");
    }
}

bool RepeatedSolid::isEndlessAlong(const Vector3& direction) const {
    const Eigen::Array3d own = solid_.axes().transpose() * direction;
    return (solid_.half().array().isInf() || own.abs() < 1e-9).all();
}

std::optional<std::vector<Outline>> RepeatedSolid::outlines() const {
    const Eigen::Matrix2d plane = cell_.topLeftCorner<2, 2>();
    const bool isDrawnOut =
        cell_.col(2).isZero(0) || (cell_.col(2).head<2>().isZero(1e-12) && isEndlessAlong(cell_.col(2)));
    if (!isDrawnOut || !cell_.row(2).head<2>().isZero(1e-12) || plane.determinant() == 0 ||
        !solid_.axes().col(2).head<2>().isZero(1e-12)) {
        return std::nullopt;
    }
    Vector2 halfPeriods = Vector2::Zero();
    for (const Vector3& period : shortLatticeVectors(cell_.leftCols<2>())) {
        for (const int axis : {0, 1}) {
            if (halfPeriods(axis) == 0 && period.cross(solid_.axes().col(axis)).norm() < 1e-9) {
                halfPeriods(axis) = period.norm() / 2;
            }
        }
    }
    std::vector<Outline> all = solid_.outlines(halfPeriods);
    std::ranges::for_each(all, [&](Outline& outline) { outline = outline.mapped(plane.inverse()); });
    return all;
}

double RepeatedSolid::depthAt(const Vector3& fractional) const {
    const Eigen::Array3d first = fractional.array() + (-extent_ - fractional.array()).ceil();
    double depth = -HUGE_VAL;
    for (int x = 0; first.x() + x <= extent_.x(); ++x) {
        for (int y = 0; first.y() + y <= extent_.y(); ++y) {
            for (int z = 0; first.z() + z <= extent_.z(); ++z) {
                depth = std::max(depth, solid_.depthAt(cell_ * (first.matrix() + Vector3(x, y, z))));
                if (depth > 0 && isSharp_) {
                    return depth;
                }
            }
        }
    }
    return depth;
}

} // namespace quasiscope
