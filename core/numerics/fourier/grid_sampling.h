#pragma once

#include "core/numerics/fourier/fft.h"
#include "core/numerics/fourier/torus_function.h"

namespace quasiscope {

/// The grid point with a row-major number. Angles run from −π to π, so that the grid is symmetric to the last bit.
TorusPoint gridPoint(const GridShape& shape, Size point);

/// The grid of `shape` with one point on each axis that the function ignores.
GridShape usedShape(const TorusFunction& function, const GridShape& shape);

/// The function at every grid point, row-major. Axes that it ignores cost nothing.
Buffer<double> sampleOnGrid(const Task& task, const TorusFunction& function, const GridShape& shape);

} // namespace quasiscope
