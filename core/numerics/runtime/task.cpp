#include "core/numerics/runtime/task.h"

#include "core/numerics/runtime/cores.h"

#include <algorithm>

namespace quasiscope {

Task::Task(int threads, Listener listener) : listener_(std::move(listener)), threads_(threadsFor(threads)) {}

void Task::throwIfCancelled() const {
    if (cancelled()) {
        throw Cancelled();
    }
}

void Task::progress(double fraction, const std::string& stage) const {
    throwIfCancelled();
    if (listener_) {
        listener_(fraction > 0 ? std::min(fraction, 1.0) : 0, stage);
    }
}

Task Task::part(double from, double to) const {
    Task step = *this;
    if (listener_) {
        step.listener_ = [whole = listener_, from, to](double fraction, const std::string& stage) {
            whole(from + fraction * (to - from), stage);
        };
    }
    return step;
}

Task Task::steady() const {
    Task step = *this;
    if (listener_) {
        step.listener_ = [whole = listener_, reached = std::make_shared<std::atomic<double>>(0)](
                             double fraction, const std::string& stage) {
            double before = reached->load();
            while (before < fraction && !reached->compare_exchange_weak(before, fraction)) {
            }
            whole(std::max(before, fraction), stage);
        };
    }
    return step;
}

Task Task::quiet(int threads) const {
    Task step = *this;
    step.listener_ = {};
    step.threads_ = std::max(threads, 1);
    return step;
}

} // namespace quasiscope
