#pragma once

#include "core/model/structure_spec.h"
#include "core/numerics/types.h"

namespace quasiscope {

/// A site, or an edge that starts at one.
struct Piece {
    Vector3 start;
    Vector3 along = Vector3::Zero();

    /// From the nearest point of the piece.
    [[nodiscard]] Vector3 offsetOf(const Vector3& position) const {
        const Vector3 offset = position - start;
        const double squaredLength = along.squaredNorm();
        return squaredLength > 0 ? offset - std::clamp(offset.dot(along) / squaredLength, 0.0, 1.0) * along : offset;
    }
};

struct Network {
    std::vector<Piece> sites;
    std::vector<Piece> edges;
};

/// The network of planar points' Delaunay cells: the points and the cells' sides, or the cells' centroids, each joined
/// to its neighbours' (Florescu, Torquato and Steinhardt, PNAS 106, 20658, 2009). Triangles on one circle make one
/// cell, so the network is unique and has all the symmetry of the points.
///
/// The second of the pair is the radius of the largest empty circle through any of the first `inner` points.
std::pair<Network, double> delaunayNetwork(const std::vector<Piece>& points, NetworkKind kind, std::size_t inner = 0);

} // namespace quasiscope
