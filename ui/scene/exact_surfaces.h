#pragma once

#include "core/engines/fields/sampled_field.h"
#include "ui/scene/scene.h"

// A grid of samples tells only which of its points lie in matter. These ask the structure itself where, between them,
// its sharp surfaces are.
namespace quasiscope {

/// Moves each point of a contour or an isosurface, along its edge of the grid, to where ε crosses the level.
void snapToSurfaces(const Task& task, const Structure& structure, const ViewGrid& grid, double level,
                    vtkPolyData& mesh);

/// A planar field that jumps, with its shortest waves faded out. Cut off sharply they ring, by Gibbs's phenomenon.
std::shared_ptr<const FieldSource> withoutRipples(std::shared_ptr<const FieldSource> source);

/// A stack's matter, with each layer drawn out from its own pattern, so that its faces meet its walls in an edge.
/// `hairs` is as for closedIsosurfaces.
Mesh layerSolids(const Task& task, const Model& model, const ViewGrid& grid, double level, int hairs);

/// Normals from the faces alone, which keep a crease.
Mesh withCreases(vtkPolyData* mesh);

/// Samples of ε on a plane, with each that lies beside a surface replaced by the mean over its pixel.
Eigen::VectorXd antialiased(const Task& task, const Structure& structure, const ViewGrid& grid,
                            const PlaneLayout& plane, const Eigen::VectorXd& samples);

} // namespace quasiscope
