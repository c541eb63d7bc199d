#include "app/progress_line.h"

#include <fmt/format.h>

#include <unistd.h>

#include <utility>

namespace quasiscope {

ProgressLine::ProgressLine(bool isSilent) : terminal_(isatty(STDERR_FILENO) != 0) {
    if (!isSilent) {
        clock_ = std::jthread([this](const std::stop_token& stop) { tick(stop); });
    }
}

ProgressLine::~ProgressLine() {
    clear();
}

void ProgressLine::tick(const std::stop_token& stop) {
    using namespace std::chrono_literals;
    const auto start = std::chrono::steady_clock::now();
    std::unique_lock lock(mutex_);
    for (auto pause = terminal_ ? 200ms : 2000ms;
         !wake_.wait_for(lock, stop, pause, [&] { return stop.stop_requested(); });
         pause = terminal_ ? 200ms : 10000ms) {
        if (!stage_.empty()) {
            drawn_ = terminal_;
            const std::string line =
                fmt::format("{}{:3.0f}%  {}, {} s{}", terminal_ ? "\r\033[K" : "", 100 * fraction_, stage_,
                            (std::chrono::steady_clock::now() - start) / 1s, terminal_ ? "" : "\n");
            std::fputs(line.c_str(), stderr);
        }
    }
}

void ProgressLine::show(double fraction, const std::string& stage) {
    const std::lock_guard lock(mutex_);
    fraction_ = fraction;
    stage_ = stage;
}

void ProgressLine::clear() {
    const std::lock_guard lock(mutex_);
    stage_.clear();
    if (std::exchange(drawn_, false)) {
        std::fputs("\r\033[K", stderr);
    }
}

void printNote(const Diagnostic& note) {
    fmt::print(stderr, "{}\n", note.text);
    if (!note.remedy.empty()) {
        fmt::print(stderr, "  Try: --set '{}'\n", fmt::join(note.remedy, "' --set '"));
    }
}

} // namespace quasiscope
