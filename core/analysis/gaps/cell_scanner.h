#pragma once

#include "core/analysis/gaps/gap_scan.h"

namespace quasiscope {

/// Scans the cells of one search for gaps, each by the engine that suits it, and knows which grids the budget allows.
class CellScanner {
public:
    /// The task and the request must outlive it. `first` is the smallest cell.
    CellScanner(const Task& task, const GapRequest& request, const CellSample& first, PointExchange* exchange);

    [[nodiscard]] const GapRequest& request() const { return request_; }
    /// Of the working grid, which each cell is solved on, in a.
    [[nodiscard]] double spacing() const { return spacing_; }
    [[nodiscard]] Engine engineOn(const CellSample& sample) const;
    /// Whether the gaps of a cell are found by counting states.
    [[nodiscard]] bool counts(const CellSample& sample) const;

    /// The elements that stand in place of a grid, if any do: each finer grid is one more degree.
    [[nodiscard]] std::optional<Fitting> fittingAt(double spacing) const;

    /// For following that many gaps.
    [[nodiscard]] bool isAffordable(const CellSample& sample, double spacing, std::size_t gaps) const;

    /// `known` and `sameCell` are as in ScanPlan.
    GapScan scan(const CellSample& sample, double spacing, const std::vector<CellGap>* known = nullptr,
                 bool sameCell = false);
    /// A rough look for a listener alone, so it is not among the rounds that are shared and kept.
    GapScan glance(const CellSample& sample);

private:
    GapScan scan(ScanPlan plan);

    const Task& task_;
    const GapRequest& request_;
    /// The request, but for narrower gaps too.
    GapRequest candidates_;
    Rounds rounds_;
    bool isFitted_;
    double spacing_;
    double firstVolume_;
    int scans_ = 0;
};

} // namespace quasiscope
