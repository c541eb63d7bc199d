#pragma once

#include "core/model/point_sets/network.h"
#include "core/numerics/multi_index.h"

#include <optional>

namespace quasiscope {

/// A tiling by cut and projection. Space is laid through the lattice of whole numbers as x = offset + Pᵀr. Each lattice
/// point n whose unit cube it meets gives a vertex at edges·n, and two that differ by one step give an edge.
struct Tiling {
    /// One for each column of P, in a.
    Eigen::Matrix3Xd edges;
    /// In turns. It decides which of the tilings with these edges this is.
    Eigen::VectorXd offset;
    /// In a: how far the part of that which only settles ties would move the tiling. It is moved back, so that a defect
    /// at the origin covers the vertex there exactly.
    Vector3 drift = Vector3::Zero();
    /// Vertices per aᵈ.
    double density = 0;
    /// What stands for its vertices and edges.
    NetworkKind network{};
};

/// The directions of a named tiling's edges. They serve as the P that it is cut with.
Eigen::Matrix3Xd starOf(TilingKind kind);

/// The tiling whose edges run along the columns of `star`, and its P, which is `star` scaled so that an edge is a.
/// Throws InputError.
std::pair<Tiling, Eigen::Matrix3Xd> cutAndProject(const Eigen::Matrix3Xd& star, std::optional<TilingKind> named);

/// The change of a tiling's offset that moves its cut, `projection`, through the internal space. Throws InputError.
Eigen::VectorXd offsetOfPhason(const Eigen::Matrix3Xd& projection, const Vector3& phason);

/// Finds the vertices or the edges of a tiling near a point. It keeps what it has found, so each thread needs its own.
class TilingPieces {
public:
    struct Nearby {
        /// The point's own place among the pieces, in a.
        Vector3 position;
        /// Every piece within reach of it, and some more. Valid until the next call.
        const std::vector<Piece>& pieces;
    };

    /// `cut` is the tiling's P, or one near it: that keeps the tiles as they are, and changes only their order.
    /// `edgeAxes` are the columns whose edges are wanted; with none, the vertices are.
    TilingPieces(Tiling tiling, const Eigen::Matrix3Xd& cut, std::vector<int> edgeAxes, double reach);

    Nearby near(const TorusPoint& point);
    /// Those within `radius` of a place, in the tiling that the last point was in.
    [[nodiscard]] std::vector<Piece> within(const Vector3& centre, double radius) const;

private:
    /// A pair of faces of the window: |normal·(n − offset)| ≤ halfWidth.
    struct Slab {
        TorusPoint normal;
        double halfWidth;
    };
    using Boxes = tsl::robin_map<std::uint64_t, std::vector<Piece>, KeyHash>;

    [[nodiscard]] std::vector<Piece> ofTilesWithin(const Vector3& centre, double radius,
                                                   const std::vector<int>& edgeAxes) const;
    [[nodiscard]] bool isVertex(const MultiIndex& index) const;
    [[nodiscard]] Vector3 positionOf(const MultiIndex& index) const;

    Tiling tiling_;
    Eigen::Matrix3Xd cut_;
    int dimension_;
    std::vector<int> edgeAxes_;
    double reach_;
    std::vector<Slab> window_;
    /// The offset of the tiling that the last point was in. All points of one physical space share it.
    TorusPoint offset_{HUGE_VAL};
    /// The pieces near coarse boxes of space, and near the fine ones within those.
    Boxes blocks_;
    Boxes buckets_;
    std::vector<Piece> once_;
};

} // namespace quasiscope
