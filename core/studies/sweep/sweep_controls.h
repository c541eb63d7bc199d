#pragma once

#include "core/studies/study.h"

// What the window needs of a sweep, as Study describes it.
namespace quasiscope {

std::vector<Control> sweepControls();
std::vector<std::string> startSweep(const Design& design);

/// A frame for each value of the first parameter.
int countSweepFrames(const Design& design);
Study::Frame sweepFrame(const Model& model, int frame);

} // namespace quasiscope
