#pragma once

#include "core/studies/sample/sample_request.h"

namespace quasiscope {

/// `range` is the request's two frequencies.
SampleModeRequest evaluateSampleModeRequest(const Model& model, bool isTm, const std::array<double, 2>& range);

/// The sample on which that request is solved. Throws InputError.
std::shared_ptr<const Sample> sampleForPoles(const Task& task, const Model& model, bool isTm,
                                             const SampleModeRequest& request);

struct SampleResonances {
    /// For the last polarisation.
    SampleModeRequest request;
    /// Those of a range by falling Q.
    SampleModes found;
};

/// The resonances that a design asks for. Throws InputError.
SampleResonances solveResonances(const Task& task, const Model& typed);

} // namespace quasiscope
