#pragma once

#include "core/engines/plane_waves/basis/wave_set.h"

namespace quasiscope {

class GridMaterial;
class Truncation;

/// The waves of E, for a structure whose ε jumps. There a truncated D rings, and dividing it by ε point by point would
/// magnify the ringing by the contrast.
struct ElectricModes {
    /// The basis's waves, then any with q = 0: E can have a mean, though H and D cannot.
    WaveSet waves;
    /// One column a mode, with three Cartesian rows a wave.
    Block<Complex> amplitudes;

    [[nodiscard]] Eigen::Matrix3Xcd of(Size mode) const { return amplitudes.col(mode).reshaped(3, waves.size()); }
};

/// Multiplies each mode's D by the same averaged 1/ε as its solve did, so that ∇×E = iωH holds wave by wave.
ElectricModes electricOnGrid(const Task& task, const GridMaterial& material, const Truncation& truncation,
                             const WaveSet& waves, const Block<Complex>& modes, const std::vector<double>& frequencies);

} // namespace quasiscope
