#include "app/cli/terminal.h"

#include <fmt/format.h>
#include <unistd.h>

#include <csignal>
#include <utility>

namespace quasiscope::cli {
namespace {

Task& interruptible() {
    static Task task;
    return task;
}

} // namespace

ProgressLine::ProgressLine() : terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressLine::show(double fraction, const std::string& stage) {
    const std::lock_guard lock(mutex_);
    const auto now = std::chrono::steady_clock::now();
    if (now - last_ >= std::chrono::milliseconds(terminal_ ? 200 : 10000)) {
        last_ = now;
        drawn_ = terminal_;
        fmt::print(stderr, "{}{:3.0f}%  {}{}", terminal_ ? "\r\033[K" : "", 100 * fraction, stage,
                   terminal_ ? "" : "\n");
    }
}

void ProgressLine::clear() {
    const std::lock_guard lock(mutex_);
    if (std::exchange(drawn_, false)) {
        fmt::print(stderr, "\r\033[K");
    }
}

void cancelOnInterrupt(const Task& task) {
    interruptible() = task.quiet(1);
    struct sigaction action {};
    action.sa_handler = [](int) { interruptible().cancel(); };
    action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
}

} // namespace quasiscope::cli
