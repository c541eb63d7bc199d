#pragma once

#include "core/numerics/runtime/task.h"

namespace quasiscope::cli {

/// Makes Ctrl-C, and a scheduler's SIGTERM, cancel the task. A second one kills the process.
void cancelOnInterrupt(const Task& task);

} // namespace quasiscope::cli
