#pragma once

#include "core/engines/fitted/mesh/curved_triangle.h"

#include <deque>

namespace quasiscope {

/// Curved triangles over a planar crystal's cell, none of which a surface crosses. It is periodic, so it has no
/// boundary, and a triangle's corners may lie in different cells.
struct FittedMesh : PeriodicPoints {
    struct Triangle {
        std::array<Site, 3> sites;
        CurvedTriangle shape;
    };
    std::vector<Triangle> triangles;
    /// The sides that lie on a surface.
    std::vector<Arc> arcs;
    /// The first this many points are where outlines meet or end.
    int junctions = 0;
    /// What the triangles' shapes point to.
    std::shared_ptr<const std::deque<Bend>> bends;
    std::shared_ptr<const Structure> crystal;
};

/// The circumradius, in a, of the largest triangles that suit frequencies up to this.
double elementSizeFor(const Structure& structure, double frequency);

/// `crystal` and `variants` are as for findInterfaces(). Throws MeshFailure.
FittedMesh fitMesh(const Task& task, const std::shared_ptr<const Structure>& crystal, double elementSize,
                   const Crystals& variants = {});

} // namespace quasiscope
