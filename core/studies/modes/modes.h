#pragma once

#include "core/engines/mode_solver.h"
#include "core/studies/basis_limits.h"
#include "core/studies/modes/bloch.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/study.h"

namespace quasiscope {

/// [basis] and [modes], evaluated.
ModeRequest evaluateModeRequest(const Model& model);

/// The same where the frequency does not matter: a gap that is still to be found gets a typical one.
ModeRequest evaluateUnaimedRequest(const Model& model);

/// Sets the polarisation and the parities of a request that has its k.
void evaluateSymmetry(const Model& model, ModeRequest& request);

/// For a study that integrates or searches over the whole zone.
void refuseParityOverZone(const ModeRequest& request);

/// [basis] and [modes], for a study to borrow.
Keys modeSolverKeys(const Design& design);

/// The study that a design's [modes] table describes.
ModeResult solveModes(const Task& task, const Model& model, const ModeResult* hint = nullptr,
                      const ProvisionalListener& provisional = {});

/// Takes the modes of a request to the ε at their own frequencies, and gives them their Q.
void followMaterials(const Task& task, const Model& model, const ModeRequest& request, ModeResult& result);

const Study& modesStudy();

/// A stack's modes can take minutes to refine, so a script that stops the run is left with those that it has.
inline bool keepsPartialResult(const Study& study, const Model& model) {
    return &study == &modesStudy() && model.stack;
}

} // namespace quasiscope
