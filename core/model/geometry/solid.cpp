#include "core/model/geometry/solid.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/lattices/moire.h"
#include "core/model/structure_keys.h"
#include "core/numerics/errors.h"

#include <Eigen/Geometry>
#include <fmt/format.h>

namespace quasiscope {
namespace {

double evaluateLength(const Key& key, const std::string& typed, std::size_t number, const Constants& constants) {
    // MPB's infinity is 1e20.
    constexpr double endless = 1e9;
    const std::string word = lowerCase(trimmed(typed));
    const double length = word.empty() || word == "inf" || word == "infinity" || word == "∞"
                              ? HUGE_VAL
                              : evaluateNumber(key, typed, constants, shapeKeys::pathOf(number, key));
    return length < endless ? length : HUGE_VAL;
}

} // namespace

Solid::Solid(const ShapeSpec& spec, std::size_t number, const Constants& constants, bool planar)
    : kind_(planar && spec.kind == ShapeSpec::Kind::Cylinder ? ShapeSpec::Kind::Sphere
            : spec.kind == ShapeSpec::Kind::Layout           ? ShapeSpec::Kind::Prism
                                                             : spec.kind) {
    using enum ShapeSpec::Kind;
    const auto pathOf = [&](const Key& key) { return shapeKeys::pathOf(number, key); };
    axes_ = eulerRotation(evaluateVector(pathOf(shapeKeys::eulerDegrees), spec.eulerDegrees, constants));
    if (planar && !axes_.col(2).head<2>().isZero(0)) {
        throw InputError(pathOf(shapeKeys::eulerDegrees),
                         "A planar structure is uniform along z, so its shapes can turn only about z. Set β to 0, or "
                         "use a lattice of three dimensions.");
    }
    if (kind_ == Block || kind_ == Ellipsoid) {
        half_ = Vector3::NullaryExpr([&](Size axis) {
            return planar && axis == 2 ? HUGE_VAL
                                       : evaluateLength(shapeKeys::size, spec.size[axis], number, constants) / 2;
        });
        half_.array() += faceOverlap;
        return;
    }
    if (kind_ == Prism) {
        spec.kind == Layout ? readLayout(spec, number, constants) : readPolygon(spec, number, constants);
        half_.setZero();
        for (const std::vector<Vector2>& loop : loops_) {
            Eigen::AlignedBox2d& box = boxes_.emplace_back();
            for (const Vector2& corner : loop) {
                box.extend(corner);
                half_.head<2>() = half_.head<2>().cwiseMax(corner.cwiseAbs());
            }
        }
    } else {
        half_.setConstant(evaluateNumber(shapeKeys::radius, spec.radius, constants, pathOf(shapeKeys::radius)));
    }
    if (kind_ != Sphere) {
        half_.z() =
            planar ? HUGE_VAL : evaluateLength(shapeKeys::height, spec.height, number, constants) / 2 + faceOverlap;
    }
    if (kind_ == Cylinder) {
        const Vector3 axis = evaluateVector(pathOf(shapeKeys::axis), spec.axis, constants).normalized();
        if (axis.isZero(0)) {
            throw InputError(pathOf(shapeKeys::axis),
                             "A cylinder's axis needs a direction. Give one, such as [0, 0, 1].");
        }
        Eigen::Matrix3d frame;
        frame << axis.unitOrthogonal(), axis.cross(axis.unitOrthogonal()), axis;
        axes_ *= frame;
    }
}

void Solid::readLayout(const ShapeSpec& spec, std::size_t number, const Constants& constants) {
    const std::string path = shapeKeys::pathOf(number, shapeKeys::file);
    if (constants.latticeConstant == 0) {
        throw InputError(path,
                         "A layout is drawn in µm, so it needs the size of the lattice constant. Set units.a_nm.");
    }
    loops_ = *readGds(spec.file, spec.layer, spec.cell, path.substr(0, path.rfind('.') + 1));
    for (std::vector<Vector2>& loop : loops_) {
        std::ranges::for_each(loop, [&](Vector2& corner) { corner /= constants.latticeConstant; });
    }
}

void Solid::readPolygon(const ShapeSpec& spec, std::size_t number, const Constants& constants) {
    const std::string path = shapeKeys::pathOf(number, shapeKeys::vertices);
    Eigen::MatrixXd sides(3, spec.vertices.size());
    std::vector<Vector2>& polygon = loops_.emplace_back();
    for (const TypedVector& typed : spec.vertices) {
        const Vector3 vertex =
            evaluateVector(fmt::format("{}[{}]", path, polygon.size()), typed, constants, Measure::Length);
        if (vertex.z() != 0) {
            throw InputError(path, "The polygon lies in the shape's own xy plane. Leave out z, and move or turn the "
                                   "prism with center and euler_deg.");
        }
        polygon.emplace_back(vertex.head<2>());
        sides.col(std::ssize(polygon) - 1) << polygon.back() - polygon.front(), 0;
    }
    if (spanOf(sides).cols() < 2) {
        throw InputError(path, fmt::format("A prism needs three or more corners that are not in one line, as in {}.",
                                           shapeKeys::vertices.example));
    }
}

double Solid::depthAt(const Vector3& offset) const {
    using enum ShapeSpec::Kind;
    if (kind_ == Sphere) {
        return half_.x() - offset.norm();
    }
    const Vector3 own = axes_.transpose() * offset;
    if (kind_ == Block) {
        return (half_ - own.cwiseAbs()).minCoeff();
    }
    if (kind_ == Ellipsoid) {
        // To first order in the distance from the surface, which is exact for a sphere.
        const Vector3 scaled = own.cwiseQuotient(half_);
        const double slope = scaled.cwiseQuotient(half_).norm();
        return slope > 0 ? (1 - scaled.norm()) * scaled.norm() / slope : half_.minCoeff();
    }
    return std::min(kind_ == Prism ? depthInPolygon(own.head<2>()) : half_.x() - own.head<2>().norm(),
                    half_.z() - std::abs(own.z()));
}

double Solid::depthInPolygon(const Eigen::Vector2d& point) const {
    double nearest = HUGE_VAL;
    bool inside = false;
    for (std::size_t loop = 0; loop < loops_.size(); ++loop) {
        if (const double outside = boxes_[loop].squaredExteriorDistance(point); outside > 0 && outside >= nearest) {
            continue;
        }
        Eigen::Vector2d start = loops_[loop].back();
        for (const Eigen::Vector2d& end : loops_[loop]) {
            const Eigen::Vector2d side = end - start;
            const Eigen::Vector2d offset = point - start;
            const double along = std::clamp(offset.dot(side) / std::max(side.squaredNorm(), 1e-300), 0.0, 1.0);
            nearest = std::min(nearest, (offset - along * side).squaredNorm());
            if ((start.y() > point.y()) != (end.y() > point.y()) && offset.x() < offset.y() * side.x() / side.y()) {
                inside = !inside;
            }
            start = end;
        }
    }
    return (inside ? std::sqrt(nearest) : -std::sqrt(nearest)) + faceOverlap;
}

Vector3 Solid::middle() const {
    Vector3 own = Vector3::Zero();
    double corners = 0;
    for (const std::vector<Vector2>& loop : loops_) {
        for (const Vector2& corner : loop) {
            own.head<2>() += (corner - own.head<2>()) / ++corners;
        }
    }
    return axes_ * own;
}

double Solid::reach(const Eigen::MatrixXd& span) const {
    if (kind_ == ShapeSpec::Kind::Sphere) {
        return half_.x();
    }
    const Eigen::Array3d within = span.transpose().lazyProduct(axes_).colwise().norm();
    const Vector3 sides = (within > 1e-9).select(half_, 0);
    return kind_ == ShapeSpec::Kind::Cylinder ? sides.tail<2>().norm() : sides.norm();
}

std::vector<Outline> Solid::outlines(const Vector2& halfPeriods) const {
    using enum ShapeSpec::Kind;
    const Eigen::Matrix2d frame = axes_.topLeftCorner<2, 2>();
    std::vector<Outline> all;
    if (kind_ == Prism) {
        for (const std::vector<Vector2>& loop : loops_) {
            for (std::size_t corner = 0; corner < loop.size(); ++corner) {
                all.push_back(Outline::segment(frame * loop[corner], frame * loop[(corner + 1) % loop.size()]));
            }
        }
    } else if (kind_ != Block && half_.head<2>().allFinite()) {
        // A circle has no frame, so its mesh should feel none.
        all.push_back({Vector2::Zero(),
                       (half_.x() == half_.y() ? Eigen::Matrix2d::Identity() : frame) * half_.head<2>().asDiagonal(),
                       true});
    } else {
        for (const int across : {0, 1}) {
            const int along = 1 - across;
            const Vector2 half = frame.col(along) * (std::isfinite(half_(along)) ? half_(along) : halfPeriods(along));
            for (const double side :
                 std::isfinite(half_(across)) ? std::vector{-half_(across), half_(across)} : std::vector<double>()) {
                all.push_back(Outline::segment(side * frame.col(across) - half, side * frame.col(across) + half));
            }
        }
    }
    return all;
}

int cornersOfCircle(double radius, double tolerance) {
    constexpr int symmetry = 12;
    return symmetry *
           std::clamp(static_cast<int>(std::ceil(pi * std::sqrt(radius / (2 * tolerance)) / symmetry)), 1, 300);
}

Loops Solid::section(double tolerance) const {
    Loops loops = loops_;
    const Vector2 half = half_.head<2>();
    if (kind_ == ShapeSpec::Kind::Block) {
        loops = {{half, {-half.x(), half.y()}, -half, {half.x(), -half.y()}}};
    } else if (loops.empty()) {
        const int corners = cornersOfCircle(half.maxCoeff(), tolerance);
        const double step = twoPi / corners;
        loops.emplace_back();
        for (int corner = 0; corner < corners; ++corner) {
            loops[0].emplace_back(std::sqrt(step / std::sin(step)) *
                                  half.cwiseProduct(Vector2(std::cos(corner * step), std::sin(corner * step))));
        }
    }
    for (std::vector<Vector2>& loop : loops) {
        std::ranges::for_each(loop, [&](Vector2& corner) { corner = (axes_.topLeftCorner<2, 2>() * corner).eval(); });
    }
    return loops;
}

void Solid::joinAlong(const Vector3& period) {
    using enum ShapeSpec::Kind;
    for (int axis = kind_ == Block ? 0 : kind_ == Cylinder || kind_ == Prism ? 2 : 3; axis < 3; ++axis) {
        if (period.cross(axes_.col(axis)).norm() < 1e-9 && period.norm() <= 2 * half_(axis)) {
            half_(axis) = HUGE_VAL;
        }
    }
}

} // namespace quasiscope
