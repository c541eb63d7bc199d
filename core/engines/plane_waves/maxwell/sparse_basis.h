#pragma once

#include "core/engines/plane_waves/basis/truncation.h"
#include "core/engines/plane_waves/maxwell/convolution.h"

namespace quasiscope {

/// A set of waves with the matrix that multiplies by a series on it.
///
/// Besides the waves that hold H there may be *passive* ones: the wave q = 0 and those beyond N or M. They hold no H
/// and no D, but E = D/ε has a part on them, which inverting ε's matrix needs.
class SparseBasis {
public:
    /// The truncation and the waves must outlive it.
    SparseBasis(const Task& task, const Truncation& truncation, const FourierSeries& series, bool complex,
                const WaveSet& waves, const std::vector<MultiIndex>& passive);

    [[nodiscard]] const Truncation& truncation() const { return truncation_; }
    [[nodiscard]] const WaveSet& waves() const { return waves_; }
    /// The series, aliased as the truncation demands.
    [[nodiscard]] const FourierSeries& series() const { return series_; }
    [[nodiscard]] const Convolution& convolution() const { return convolution_; }

    /// The waves, then the passive ones.
    [[nodiscard]] Size rows() const { return std::ssize(indices_); }
    [[nodiscard]] bool holds(std::uint64_t key) const { return table_.contains(key); }

    /// The wave that a term of the series takes a row to, and that wave's key.
    [[nodiscard]] MultiIndex neighbour(Size row, Size term) const {
        return truncation_.fold(indices_[row] + series_.terms[term].index);
    }
    [[nodiscard]] std::uint64_t neighbourKey(Size row, Size term) const {
        return truncation_.limits().collocation ? keyOf(neighbour(row, term)) : rowKeys_[row] + termKeys_[term];
    }

private:
    void connect(const Task& task);

    const Truncation& truncation_;
    const WaveSet& waves_;
    FourierSeries series_;
    std::vector<MultiIndex> indices_;
    std::vector<std::uint64_t> rowKeys_;
    std::vector<std::uint64_t> termKeys_;
    IndexTable table_;
    Convolution convolution_;
};

} // namespace quasiscope
