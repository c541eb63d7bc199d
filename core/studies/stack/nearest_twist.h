#pragma once

#include "core/design/design.h"
#include "core/keys/diagnostic.h"

namespace quasiscope {

/// For a stack with two twisted lattices, in two layers or merged in one: the nearest twist at which they share a cell
/// of one moiré period, with the remedy that sets it. Nothing if that is the design's own, or if there is none.
std::optional<Diagnostic> offerOfPeriodicTwist(const Model& model);

} // namespace quasiscope
