#pragma once

#include "core/analysis/gaps/gaps.h"
#include "core/studies/gaps/gaps_keys.h"
#include "core/studies/study.h"

namespace quasiscope {

/// [gaps], evaluated. A crystal is searched on its primitive cell, unless it `keepsCell`: a change of one shape need
/// not keep a smaller cell, so sensitivities start from the one that was typed.
GapRequest evaluateGapRequest(const Model& model, bool keepsCell = false);

/// "TM gap", or "complete gap" where the polarisations could have gaps of their own.
std::string kindOfGap(const Structure& structure, Polarisation polarisation);

GapResult solveGaps(const Task& task, const Model& model, PointExchange* exchange = nullptr,
                    const Listener<GapResult>& listener = {});

const Study& gapsStudy();

} // namespace quasiscope
