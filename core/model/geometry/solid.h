#pragma once

#include "core/model/formulas/formula.h"
#include "core/model/geometry/outline.h"
#include "core/model/layouts/gds_reader.h"
#include "core/model/structure_spec.h"
#include "core/numerics/types.h"

#include <Eigen/Geometry>

namespace quasiscope {

/// A sphere, cylinder, block, ellipsoid, prism or layout, about its own centre. Lengths are in a.
class Solid {
public:
    /// `number` is its place among the shapes. A `planar` one is its own section at z = 0, drawn out along z.
    Solid(const ShapeSpec& spec, std::size_t number, const Constants& constants, bool planar);

    /// How far inside the surface a point is; negative outside.
    [[nodiscard]] double depthAt(const Vector3& offset) const;

    /// Its own axes as columns, and half the sides of the box along them that holds it. A side may be infinite.
    [[nodiscard]] const Eigen::Matrix3d& axes() const { return axes_; }
    [[nodiscard]] const Vector3& half() const { return half_; }
    /// From its centre to the point that its own symmetries leave in place. Only a prism's is not 0.
    [[nodiscard]] Vector3 middle() const;
    /// The farthest that it reaches from its centre, in a structure that varies along `span` only.
    [[nodiscard]] double reach(const Eigen::MatrixXd& span) const;
    /// Removes its ends wherever it has one section along `period`, and is long enough to join its copy there.
    void joinAlong(const Vector3& period);

    /// Of its section, if it is planar or drawn out along z. Where it has no end along one of its first two axes, they
    /// reach as far as `halfPeriods` says.
    [[nodiscard]] std::vector<Outline> outlines(const Vector2& halfPeriods = Vector2::Zero()) const;

    /// The boundaries of a finite planar section. An arc becomes a polygon of the same area, within `tolerance` of it.
    [[nodiscard]] Loops section(double tolerance) const;

private:
    void readLayout(const ShapeSpec& spec, std::size_t number, const Constants& constants);
    void readPolygon(const ShapeSpec& spec, std::size_t number, const Constants& constants);
    [[nodiscard]] double depthInPolygon(const Eigen::Vector2d& point) const;

    ShapeSpec::Kind kind_;
    Eigen::Matrix3d axes_;
    Vector3 half_;
    /// Of a prism or a layout, and the box around each.
    Loops loops_;
    std::vector<Eigen::AlignedBox2d> boxes_;
};

/// The corners of a polygon within `tolerance` of a circle. It keeps the symmetries of every lattice.
int cornersOfCircle(double radius, double tolerance);

/// Flat faces are moved out by this much, so that shapes which touch leave no seam on the plane that they share.
constexpr double faceOverlap = 1e-12;

} // namespace quasiscope
