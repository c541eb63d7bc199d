#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "core/keys/diagnostic.h"

namespace quasiscope {

/// Progress on standard error: one line, redrawn, on a terminal, and a line now and then in a log. It has a clock of
/// its own, so it speaks within two seconds even of a step that reports nothing.
class ProgressLine {
public:
    explicit ProgressLine(bool isSilent = false);
    ~ProgressLine();
    ProgressLine(const ProgressLine&) = delete;
    ProgressLine& operator=(const ProgressLine&) = delete;

    void show(double fraction, const std::string& stage);
    /// Makes way for other output, until the next show().
    void clear();

private:
    void tick(const std::stop_token& stop);

    std::mutex mutex_;
    std::condition_variable_any wake_;
    bool terminal_;
    bool drawn_ = false;
    double fraction_ = 0;
    /// Empty while there is nothing to show.
    std::string stage_ = "Working";
    std::jthread clock_;
};

/// On the standard error, with its remedy as options to add.
void printNote(const Diagnostic& note);

} // namespace quasiscope
