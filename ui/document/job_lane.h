#pragma once

#include "core/numerics/runtime/task.h"

#include <QElapsedTimer>
#include <QObject>
#include <QTimer>

#include <condition_variable>
#include <deque>
#include <optional>
#include <thread>

namespace quasiscope {

/// Why a job ended without a result. `key` names the design key at fault, if one is.
struct Failure {
    QString key;
    QString message;
};

/// Runs one job at a time on a thread of its own. A newer job replaces an older one, whose results are dropped.
class JobLane : public QObject {
    Q_OBJECT

public:
    /// Runs on the lane owner's thread, unless its job has been replaced or cancelled by then.
    using Delivery = std::function<void()>;

    struct Context {
        Task task;
        /// Hands over a partial result.
        std::function<void(Delivery)> post;
    };
    /// Works on copies, and returns what to do with the result.
    using Job = std::function<Delivery(const Context&)>;

    /// A running job may go on until it is `patience` old before a newer one cancels it. Without that, a steady drag
    /// would cancel every job and show nothing.
    explicit JobLane(std::chrono::milliseconds patience = {}, QObject* parent = nullptr);
    ~JobLane() override;

    void submit(Job job);
    void cancel();
    /// Cancels the running job, but delivers its result if it still gives one.
    void interrupt();
    /// Cancels, and waits for the thread to end.
    void shutDown();
    [[nodiscard]] bool busy() const { return running_.has_value() || pending_; }

signals:
    void progressed(double fraction, const QString& stage);
    void failed(const quasiscope::Failure& failure);
    void busyChanged(bool busy);

protected:
    void customEvent(QEvent* event) override;

private:
    void work(const std::stop_token& stop);
    void send(Delivery delivery);
    void startPending();
    void finish(const Delivery& delivery);
    /// Called on the worker's thread.
    [[nodiscard]] Delivery attempt(const Job& job, const Context& context);

    std::chrono::milliseconds patience_;
    QTimer impatience_;
    QElapsedTimer age_;
    std::optional<Task> running_;
    Job pending_;
    bool interrupted_ = false;

    // All that crosses between the threads goes under this mutex, rather than through Qt's queues, whose locking
    // ThreadSanitizer cannot see.
    std::mutex mutex_;
    std::condition_variable_any wake_;
    std::function<void()> toWorker_;
    std::deque<Delivery> toOwner_;
    /// One lasting thread, because parallel loops keep an arena for each thread that has run one.
    std::jthread worker_;
};

} // namespace quasiscope
