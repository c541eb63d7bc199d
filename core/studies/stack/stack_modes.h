#pragma once

#include "core/analysis/points.h"
#include "core/analysis/resonances/resonances.h"
#include "core/studies/study.h"

namespace quasiscope {

/// [modes], evaluated for a stack. Throws InputError for a key that has no meaning there.
ResonanceRequest evaluateResonanceRequest(const Model& model);

/// "0.4934 c/a, Q = 82", or "0.3012 c/a, not radiating".
std::string resonanceInWords(const Units& units, const Resonance& mode);

/// The modes of a stack at one k, along a path, and against the parameters of a sweep.
std::shared_ptr<Outcome> runStackModes(const StudyContext& context);
std::shared_ptr<Outcome> runStackBands(const StudyContext& context);
std::shared_ptr<Outcome> runStackModeSweep(const StudyContext& context);

/// The model's stack, with any table of a material replaced by its fit around the modes that are asked for.
std::shared_ptr<const Stack> stackForModes(const Model& model);

} // namespace quasiscope
