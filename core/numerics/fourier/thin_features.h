#pragma once

#include "core/numerics/fourier/fft.h"
#include "core/numerics/fourier/torus_function.h"

namespace quasiscope {

/// A sighting of something between the points of a grid that the values on them give no hint of, such as a thin wall.
/// Two grids that both pass over it agree with each other, and are both wrong.
struct ThinFeature {
    /// The nearest grid point.
    Size point;
    double value;
    /// The share of the torus that this sighting stands for.
    double volume;
};

/// Looks at some thousands of evenly spread places, and wherever each angle is 0 or π. `values` are the function's on
/// the grid, row-major.
std::vector<ThinFeature> findThinFeatures(const TorusFunction& function, const GridShape& shape,
                                          const Buffer<double>& values);

} // namespace quasiscope
