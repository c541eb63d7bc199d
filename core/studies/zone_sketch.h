#pragma once

#include "core/design/design.h"
#include "core/model/lattices/named_points.h"

namespace quasiscope {

/// What it takes to draw a design's zone with its k, all in 2π/a.
struct ZoneSketch {
    using Segment = std::array<Vector3, 2>;

    std::vector<Segment> edges;
    /// A moiré's second zone, or where a planar quasicrystal's Bragg planes run on outside the zone.
    std::vector<Segment> otherEdges;
    std::vector<Segment> path;
    std::vector<NamedPoint> points;
    Vector3 bloch;
    /// Three orthonormal directions, of which the first `dimension` span the zone.
    Eigen::Matrix3d axes;
    int dimension = 3;
    /// From Γ to the furthest thing to be drawn whole.
    double reach = 0;

    [[nodiscard]] Vector3 partAcross(const Vector3& wavevector) const {
        Vector3 part = Vector3::Zero();
        for (int axis = dimension; axis < 3; ++axis) {
            part += axes.col(axis).dot(wavevector) * axes.col(axis);
        }
        return part;
    }
};

/// Throws InputError.
ZoneSketch sketchZone(const Model& model, bool withPath);

} // namespace quasiscope
