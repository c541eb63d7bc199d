#pragma once

#include "core/engines/fitted/mesh/fitted_mesh.h"

namespace quasiscope {

/// How a mesh must move to fit a crystal that differs a little from its own: first within the cell, and then with it.
struct MeshMotion {
    std::shared_ptr<const Structure> crystal;
    /// The cell's sides change by this matrix times themselves.
    Eigen::Matrix2d strain;
    /// For each triangle, the displacement as a map like its shape.
    std::vector<CurvedTriangle> displacements;
    /// What those point to.
    std::shared_ptr<const std::vector<Bend>> bends;
};

/// Nothing if the other crystal has a surface that the mesh lacks, as where two shapes that touched have parted.
std::optional<MeshMotion> motionTowards(const Task& task, const FittedMesh& mesh,
                                        std::shared_ptr<const Structure> crystal);

} // namespace quasiscope
