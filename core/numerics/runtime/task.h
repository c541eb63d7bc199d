#pragma once

#include "core/numerics/errors.h"

#include <atomic>
#include <functional>
#include <memory>
#include <string>

namespace quasiscope {

/// A computation's link to its caller: progress goes out, a request to stop comes in. Copies share the request.
class Task {
public:
    /// Gets a fraction from 0 to 1 and a few words on the present stage. Called on a computing thread.
    using Listener = std::function<void(double, const std::string&)>;

    /// `threads` of 0 means as many as OMP_NUM_THREADS says, or else one for each core.
    explicit Task(int threads = 0, Listener listener = {});

    /// Safe from any thread, and from a signal handler.
    void cancel() const { stop_->store(true); }
    [[nodiscard]] bool cancelled() const { return stop_->load(std::memory_order_relaxed); }
    void throwIfCancelled() const;

    /// Throws Cancelled too, so that whatever reports can be stopped.
    void progress(double fraction, const std::string& stage) const;

    [[nodiscard]] int threads() const { return threads_; }

    /// A step of this task whose progress fills the span from `from` to `to`.
    [[nodiscard]] Task part(double from, double to) const;
    /// This task, with progress that never falls back, however its steps revise their guesses.
    [[nodiscard]] Task steady() const;
    /// A step of this task that reports nothing and uses `threads` threads.
    [[nodiscard]] Task quiet(int threads) const;

private:
    std::shared_ptr<std::atomic<bool>> stop_ = std::make_shared<std::atomic<bool>>(false);
    Listener listener_;
    int threads_;
};

} // namespace quasiscope
