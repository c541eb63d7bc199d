#pragma once

#include "core/numerics/task.h"

#include <QElapsedTimer>
#include <QObject>
#include <QThreadPool>
#include <QTimer>

#include <optional>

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
    void cancelAndWait();
    [[nodiscard]] bool busy() const { return running_.has_value() || pending_; }

signals:
    void progressed(double fraction, const QString& stage);
    void failed(const quasiscope::Failure& failure);
    void busyChanged(bool busy);

private:
    void startPending();
    void finish(const Delivery& delivery);
    /// Called on the worker's thread.
    [[nodiscard]] Delivery attempt(const Job& job, const Context& context);

    std::chrono::milliseconds patience_;
    QThreadPool pool_;
    QTimer impatience_;
    QElapsedTimer age_;
    std::optional<Task> running_;
    Job pending_;
};

} // namespace quasiscope
