#pragma once

#include "core/analysis/bands/bands.h"
#include "core/analysis/resonances/resonance.h"

namespace quasiscope {

/// Bands of a stack that overlap or touch each other, and no other listed mode, along a path. All is in c/a and a³.
struct Miniband {
    Size count = 0;
    FlatBand::Measured frequency;
    FlatBand::Measured width;
    /// As in FlatBand.
    std::array<FlatBand::Measured, 2> gaps;
    std::array<bool, 2> gapIsLowerBound{};
    /// Of its lossiest mode, and of its most confined.
    Resonance lossiest;
    FlatBand::Measured volume;
    bool volumeIsMagnetic = false;
    /// Otherwise the path is so coarse that steep bands could pass for it.
    bool isResolved = true;
};

/// Those narrower than `widestFlatBand`, among the modes nearest `target` at each point, in rising frequency.
std::vector<Miniband> findFlatMinibands(const std::vector<std::vector<Resonance>>& points, double target);

} // namespace quasiscope
