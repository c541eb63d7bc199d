#pragma once

#include "core/engines/layers/illumination.h"

// What a curve through a spectrum's points does not show.
namespace quasiscope {

struct HiddenDetail {
    struct Line {
        double frequency;
        /// Its full width at half height, in c/a.
        double width;
    };

    /// How far fringes take T or R off the curve, where that was tried; 0 if they do not.
    double fringeHeight = 0;
    /// The least distance between two fringes, in c/a.
    double fringeSpacing = 0;
    /// Resonances that change T or R, and are narrower than the steps around them. Only the first few are looked for.
    std::vector<Line> lines;
    /// The stack has too many layers for that, or an ε that has no poles to find.
    bool isUnsearched = false;
};

/// `frequencies` are those of the points, rising. The incidence's own is not used.
HiddenDetail findHiddenDetail(const Task& task, const PreparedStack& stack, const Incidence& incidence, Effort effort,
                              const std::vector<double>& frequencies);

} // namespace quasiscope
