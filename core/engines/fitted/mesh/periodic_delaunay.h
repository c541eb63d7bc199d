#pragma once

#include "core/engines/fitted/mesh/interfaces.h"

namespace quasiscope {

/// The Delaunay triangulation of a periodic set of points, by CGAL. It holds the copies that lie within a margin of the
/// cell, which is enough while no empty circle is half as wide.
///
/// Positions are rounded to a binary grid, so that every copy is an exact translate. Ties among points on one circle
/// then break alike in all cells.
class PeriodicDelaunay {
public:
    using Triangle = std::array<Site, 3>;

    /// `grain` is about the step of that grid.
    PeriodicDelaunay(const Eigen::Matrix2d& cell, double margin, double grain);
    ~PeriodicDelaunay();
    PeriodicDelaunay(const PeriodicDelaunay&) = delete;
    PeriodicDelaunay& operator=(const PeriodicDelaunay&) = delete;

    /// Adds the next point, which lies in the cell. Throws MeshFailure if it is there already.
    void insert(const Vector2& point);

    /// One copy of each, anticlockwise.
    [[nodiscard]] std::vector<Triangle> triangles() const;
    [[nodiscard]] bool has(const Triangle& triangle) const;
    [[nodiscard]] std::vector<Site> neighboursOf(const Site& site) const;

    /// The triangles whose circumcircles hold a position in or beside the cell.
    [[nodiscard]] std::vector<Triangle> trianglesAround(const Vector2& position) const;
    /// From such a position to the nearest point; infinite if there is none.
    [[nodiscard]] double clearanceAt(const Vector2& position) const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace quasiscope
