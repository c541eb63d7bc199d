#include "ui/document/job_lane.h"

#include <QCoreApplication>

#include <utility>

#include "core/numerics/runtime/serial_blas.h"

namespace quasiscope {

JobLane::JobLane(std::chrono::milliseconds patience, QObject* parent) : QObject(parent), patience_(patience) {
    impatience_.setSingleShot(true);
    connect(&impatience_, &QTimer::timeout, this, [this] {
        if (running_ && pending_) {
            running_->cancel();
        }
    });
}

JobLane::~JobLane() {
    shutDown();
}

void JobLane::shutDown() {
    cancel();
    worker_ = {};
}

void JobLane::submit(Job job) {
    pending_ = std::move(job);
    interrupted_ = false;
    if (!running_) {
        startPending();
        emit busyChanged(true);
    } else if (const auto left = patience_.count() - age_.elapsed(); left > 0) {
        impatience_.start(static_cast<int>(left));
    } else {
        running_->cancel();
    }
}

void JobLane::cancel() {
    pending_ = nullptr;
    interrupted_ = false;
    if (running_) {
        running_->cancel();
    }
}

void JobLane::interrupt() {
    const bool isWanted = running_ && !pending_ && (interrupted_ || !running_->cancelled());
    cancel();
    interrupted_ = isWanted;
}

void JobLane::work(const std::stop_token& stop) {
    const SerialBlas serial;
    std::unique_lock lock(mutex_);
    while (wake_.wait(lock, stop, [this] { return static_cast<bool>(toWorker_); })) {
        auto run = std::exchange(toWorker_, nullptr);
        lock.unlock();
        std::exchange(run, nullptr)();
        lock.lock();
    }
}

void JobLane::send(Delivery delivery) {
    const std::lock_guard lock(mutex_);
    toOwner_.push_back(std::move(delivery));
    QCoreApplication::postEvent(this, new QEvent(QEvent::User));
}

void JobLane::customEvent(QEvent*) {
    std::unique_lock lock(mutex_);
    const Delivery delivery = std::move(toOwner_.front());
    toOwner_.pop_front();
    lock.unlock();
    delivery();
}

void JobLane::startPending() {
    impatience_.stop();
    age_.start();
    const auto listener = [this, last = std::make_shared<std::atomic<qint64>>(-100),
                           clock = age_](double fraction, const std::string& stage) {
        constexpr qint64 interval = 50;
        if (const qint64 now = clock.elapsed(); now - *last >= interval) {
            *last = now;
            send([this, fraction, stage] { emit progressed(fraction, QString::fromStdString(stage)); });
        }
    };
    const Task task(0, listener);
    running_ = task;
    const auto post = [this, task](Delivery delivery) {
        send([task, delivery = std::move(delivery)] {
            if (!task.cancelled()) {
                delivery();
            }
        });
    };
    const std::lock_guard lock(mutex_);
    toWorker_ = [this, job = std::exchange(pending_, nullptr), context = Context{task, post}] {
        send([this, delivery = attempt(job, context)] { finish(delivery); });
    };
    if (!worker_.joinable()) {
        worker_ = std::jthread([this](const std::stop_token& stop) { work(stop); });
    }
    wake_.notify_one();
}

JobLane::Delivery JobLane::attempt(const Job& job, const Context& context) {
    Failure failure;
    try {
        return job(context);
    } catch (const Cancelled&) {
        return nullptr;
    } catch (const InputError& error) {
        failure = {QString::fromStdString(error.key()), QString::fromUtf8(error.what())};
    } catch (const std::bad_alloc&) {
        failure.message = tr("The job ran out of memory. Lower N, M, the count or the view's points.");
    } catch (const std::exception& error) {
        failure.message = QString::fromUtf8(error.what());
    }
    // A failure that a newer job has overtaken would blame input that has since changed.
    return [this, failure] {
        if (!pending_) {
            emit failed(failure);
        }
    };
}

void JobLane::finish(const Delivery& delivery) {
    if (delivery && running_ && (interrupted_ || !running_->cancelled())) {
        delivery();
    }
    running_.reset();
    if (pending_) {
        startPending();
    } else {
        emit busyChanged(false);
    }
}

} // namespace quasiscope
