#pragma once

#include "core/report/outcome.h"

namespace quasiscope {

/// Sets the design's [published] numbers beside the modes of a table, and says how far apart they are.
void comparePublished(Outcome& outcome);

} // namespace quasiscope
