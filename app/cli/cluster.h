#pragma once

#include "core/studies/points.h"

namespace quasiscope::cli {

/// The processes of an MPI launch, or this one alone. It shares a study's points among them, and keeps each through
/// `store`.
class Cluster : public PointExchange {
public:
    Cluster();
    ~Cluster() override;
    Cluster(const Cluster&) = delete;
    Cluster& operator=(const Cluster&) = delete;

    /// Only the first process prints and writes.
    [[nodiscard]] bool isFirst() const { return rank_ == 0; }
    /// Ends the others too, which would otherwise wait for this one for ever.
    void abort(int status) const;

    void keepIn(PointExchange* store) { store_ = store; }
    std::vector<PointRecord> recall() override;
    [[nodiscard]] bool owns(Size position) const override { return position % size_ == rank_; }
    void keep(const PointRecord& record) override { store_->keep(record); }
    std::vector<PointRecord> gather(std::vector<PointRecord> own) override;

    /// Whether a study is under way that the other processes are also in.
    [[nodiscard]] bool isInStudy() const { return inStudy_; }

private:
    int rank_ = 0;
    int size_ = 1;
    bool inStudy_ = false;
    PointExchange* store_ = nullptr;
};

} // namespace quasiscope::cli
