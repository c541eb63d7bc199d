#pragma once

#include "app/desktop/options.h"

namespace quasiscope {

/// Solves, writes the files that the options name, and returns the exit status. No window is shown.
int runBatch(const DesktopOptions& options);

} // namespace quasiscope
