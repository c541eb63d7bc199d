#pragma once

#include "core/analysis/density/density.h"
#include "core/studies/dos/dos_keys.h"
#include "core/studies/modes/modes.h"

namespace quasiscope {

/// [dos], evaluated.
DensityRequest evaluateDensityRequest(const Task& task, const Model& typed);

inline DosResult solveDos(const Task& task, const Model& model, PointExchange* exchange = nullptr,
                          const Listener<DosResult>& listener = {}) {
    return findDensity(task, evaluateDensityRequest(task, model), exchange, listener);
}

const Study& dosStudy();

} // namespace quasiscope
