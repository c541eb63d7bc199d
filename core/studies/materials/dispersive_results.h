#pragma once

#include "core/analysis/bands/bands.h"
#include "core/analysis/gaps/gaps.h"
#include "core/design/design.h"

// Takes results for the nominal, real ε to the ε at their own frequencies, and gives modes their Q. Each does nothing
// unless the model needs it. `solve` repeats the work for a model with other nominal values. It should find a few more
// modes, since the last may change places with the next.
namespace quasiscope {

bool needsOwnFrequencies(const Model& model);
/// Whether a bulk structure's modes have a Q.
bool absorbs(const Model& model);

/// The model with its nominal values taken at a frequency.
Model withMaterialsAt(const Model& model, double frequency);
/// Whether the data of all its materials reach a frequency.
bool isKnownAt(const Model& model, double frequency);

/// A stretch of frequencies over which the materials hardly change.
struct SteadyStretch {
    double low;
    double high;
    /// Where to take ε, and the most that ln ε then differs from its true value.
    double middle;
    double mismatch;
};
/// Cuts a range into those. One that the nominal values serve has their frequency as its middle. Throws InputError.
std::vector<SteadyStretch> steadyStretchesOf(const Model& model, double low, double high);

/// Each list of modes is for one k. `request` is the one that they were solved for.
void moveToOwnFrequencies(const Task& task, const Model& model, const ModeRequest& request,
                          const std::vector<std::vector<Mode>*>& points, Diagnostics& notes,
                          const std::function<std::vector<std::vector<Mode>>(const Task&, const Model&)>& solve);

void moveToOwnFrequencies(const Task& task, const Model& model, BandResult& result,
                          const std::function<BandResult(const Task&, const Model&)>& solve);

void moveToOwnFrequencies(const Task& task, const Model& model, GapResult& result,
                          const std::function<GapResult(const Task&, const Model&)>& solve);

} // namespace quasiscope
