#pragma once

#include "core/solver/mode_solver.h"
#include "core/studies/basis_limits.h"
#include "core/studies/modes/modes_keys.h"

namespace quasiscope {

/// [basis] and [modes], evaluated.
ModeRequest evaluateModeRequest(const Model& model);

/// The `table.key=value` that sets k.
std::string assignmentOfBloch(const Vector3& bloch);

/// The study that a design's [modes] table describes.
ModeResult solveModes(const Task& task, const Model& model, const ModeResult* hint = nullptr,
                      const ProvisionalListener& provisional = {});

} // namespace quasiscope
