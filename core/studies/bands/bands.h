#pragma once

#include "core/analysis/bands/bands.h"
#include "core/studies/bands/bands_keys.h"
#include "core/studies/modes/modes.h"

namespace quasiscope {

/// The study that a design's [bands] table describes.
BandResult solveBands(const Task& task, const Model& model, PointExchange* exchange = nullptr,
                      const Listener<BandResult>& listener = {});

const Study& bandsStudy();

} // namespace quasiscope
