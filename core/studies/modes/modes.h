#pragma once

#include "core/solver/mode_solver.h"
#include "core/studies/basis_limits.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/study.h"

namespace quasiscope {

/// [basis] and [modes], evaluated.
ModeRequest evaluateModeRequest(const Model& model);

/// The `table.key=value` that sets k.
std::string assignmentOfBloch(const Vector3& bloch);

/// [basis] and [modes], for a study to borrow.
Keys modeSolverKeys(const Design& design);

/// The design with only the part of k that a path, or an integral over P's span, leaves as it is.
Design withOnlyBlochAcross(Design design);

/// The study that a design's [modes] table describes.
ModeResult solveModes(const Task& task, const Model& model, const ModeResult* hint = nullptr,
                      const ProvisionalListener& provisional = {});

const Study& modesStudy();

} // namespace quasiscope
