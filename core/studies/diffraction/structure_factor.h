#pragma once

#include "core/studies/study.h"

namespace quasiscope {

/// S(q) = |Σ exp(2πi q·r)|²/N over the N sites of a planar sample, as a map and as its mean around each circle.
std::shared_ptr<Outcome> runStructureFactor(const StudyContext& context);

} // namespace quasiscope
