#pragma once

#include "core/engines/layers/illumination.h"

namespace quasiscope {

/// The response of a stack with incoherent layers. It has no Jones matrices. Throws InputError.
Response illuminateThrough(const Task& task, const PreparedStack& stack, const Incidence& incidence,
                           const Effort& effort);

} // namespace quasiscope
