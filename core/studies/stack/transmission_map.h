#pragma once

#include "core/studies/study.h"

namespace quasiscope {

/// A stack's spectrum against the parameters of a sweep.
std::shared_ptr<Outcome> runTransmissionSweep(const StudyContext& context);

} // namespace quasiscope
