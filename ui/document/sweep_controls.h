#pragma once

#include "ui/document/study_forms.h"

// What the window needs of a sweep.
namespace quasiscope {

std::vector<Control> sweepControls();
std::vector<std::string> startSweep(const Design& design);

/// One picture of an animation: the modes of the design after an assignment.
struct SweepFrame {
    std::string caption;
    std::string assignment;
};

/// A frame for each value of the first parameter. Throws InputError if there can be none yet.
int countSweepFrames(const Design& design);
SweepFrame sweepFrame(const Model& model, int frame);

} // namespace quasiscope
