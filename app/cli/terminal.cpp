#include "app/cli/terminal.h"

#include <csignal>

namespace quasiscope::cli {
namespace {

Task& interruptible() {
    static Task task;
    return task;
}

} // namespace

void cancelOnInterrupt(const Task& task) {
    interruptible() = task.quiet(1);
    struct sigaction action {};
    action.sa_handler = [](int) { interruptible().cancel(); };
    action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
}

} // namespace quasiscope::cli
