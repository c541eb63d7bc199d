#pragma once

#include "core/engines/mode_result.h"
#include "core/engines/plane_waves/maxwell/medium.h"

namespace quasiscope {

/// Finds the modes for a request, starting from a result.
using ModeFinder = std::function<ModeResult(const ModeRequest&, const ModeResult&)>;

/// With N absent an error is against the true problem. A basis can settle within M and still be far from that, so this
/// solves without M too, and raises the result's errors to match. Returns whether the cut spoils the accuracy.
bool addErrorOfCutoff(const Task& task, const Medium& medium, const ModeRequest& request, const ModeFinder& find,
                      ModeResult& result);

} // namespace quasiscope
