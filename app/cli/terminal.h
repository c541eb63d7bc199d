#pragma once

#include "core/numerics/task.h"

#include <chrono>
#include <mutex>

namespace quasiscope::cli {

/// Progress on standard error: one line, redrawn, on a terminal, and a line now and then in a log.
class ProgressLine {
public:
    ProgressLine();

    void show(double fraction, const std::string& stage);
    void clear();

private:
    std::mutex mutex_;
    bool terminal_;
    bool drawn_ = false;
    std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

/// Makes Ctrl-C, and a scheduler's SIGTERM, cancel the task. A second one kills the process.
void cancelOnInterrupt(const Task& task);

} // namespace quasiscope::cli
