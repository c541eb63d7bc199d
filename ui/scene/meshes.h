#pragma once

#include "ui/scene/scene.h"

class vtkPolyDataAlgorithm;

// From sampled values to things to draw. None of this touches OpenGL, so it runs in the background.
namespace quasiscope {

/// A filter's output, cut loose from the filter so that another thread can own it.
Mesh outputOf(vtkPolyDataAlgorithm* filter);

/// With one more layer of points all round, which hold `outside`.
Volume padded(vtkImageData* volume, double outside);

Volume makeVolume(const ViewGrid& grid, const Eigen::VectorXd& values);

/// Surfaces of equal value, open where they meet the box.
Mesh isosurfaces(vtkImageData* volume, const std::vector<double>& levels);

/// The same, closed by the box's faces. `outside` is the value taken beyond the box. Caps with more `hairs`
/// stand further out, and hide the others.
Mesh closedIsosurfaces(vtkImageData* volume, const std::vector<double>& levels, double outside, int hairs = 1);

/// The contour of a volume that is one point thick.
Mesh contourLines(vtkImageData* plane, double level);

/// A plane across `axis`, at a share of the box's side, with each point lifted by its value times `lift`.
Mesh slice(vtkImageData* volume, int axis, double share, double lift);

/// The values along a line as a curve, drawn from `bottom` to `top` on the plane's upward axis.
Mesh profile(const ViewGrid& grid, const Eigen::VectorXd& values, const PlaneLayout& plane, const ColourScale& scale,
             double bottom, double top);

/// Arrows on a coarse grid, the longest about as long as its spacing.
Mesh arrows(const ViewGrid& grid, const Eigen::MatrixX3d& vectors);

Mesh joined(const std::vector<Mesh>& meshes);

} // namespace quasiscope
