#pragma once

#include "core/basis/truncation.h"
#include "core/design/design.h"
#include "core/studies/basis_keys.h"

namespace quasiscope {

/// [basis], evaluated.
BasisLimits evaluateLimits(const Model& model);

} // namespace quasiscope
