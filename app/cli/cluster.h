#pragma once

#include "app/cli/options.h"
#include "core/analysis/points.h"

namespace quasiscope::cli {

/// Ends this process's work, because another has failed or differs. The message is empty except on the first process.
struct JobEnded : std::runtime_error {
    JobEnded(ExitStatus exitStatus, const std::string& message) : std::runtime_error(message), status(exitStatus) {}

    ExitStatus status;
};

/// The processes of an MPI launch, or this one alone. It shares a study's points among them, and keeps each through
/// `store`.
///
/// They meet only in exchange(), which a process that has failed also calls. So none can wait for another for ever.
class Cluster : public PointExchange {
public:
    Cluster();
    ~Cluster() override;
    Cluster(const Cluster&) = delete;
    Cluster& operator=(const Cluster&) = delete;

    /// Only the first process prints and writes.
    [[nodiscard]] bool isFirst() const { return rank_ == 0; }
    [[nodiscard]] int size() const { return size_; }
    /// This process's share of its node's cores.
    [[nodiscard]] int cores() const { return cores_; }

    /// Waits for all. Throws JobEnded unless they have the same inputs, and none has failed.
    void agreeOn(const std::string& inputs);
    /// Tells the others, and throws JobEnded.
    void fail(ExitStatus status, const std::string& message) { exchange(status, message); }

    /// From here on the processes work side by side, and those of a node share its memory.
    void shareWork(PointExchange* store);
    std::vector<PointRecord> recall() override;
    [[nodiscard]] bool owns(Size position) const override { return position % size_ == rank_; }
    void keep(const PointRecord& record) override { store_->keep(record); }
    std::vector<PointRecord> gather(std::vector<PointRecord> own) override;

private:
    /// Every process's text. Throws JobEnded if the status of any is not Done.
    std::vector<std::string> exchange(ExitStatus status, const std::string& text);

    int rank_ = 0;
    int size_ = 1;
    int cores_;
    /// On this node, with this one.
    int neighbours_ = 1;
    PointExchange* store_ = nullptr;
};

} // namespace quasiscope::cli
