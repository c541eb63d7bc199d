#include "core/engines/plane_waves/maxwell/sparse_basis.h"

#include <numeric>

namespace quasiscope {

SparseBasis::SparseBasis(const Task& task, const Truncation& truncation, const FourierSeries& series, bool complex,
                         const WaveSet& waves, const std::vector<MultiIndex>& passive)
    : truncation_(truncation), waves_(waves),
      series_(reindexed(series, [&](const MultiIndex& index) { return truncation.fold(index); })),
      indices_(waves.indices), convolution_(series_, complex) {
    indices_.insert(indices_.end(), passive.begin(), passive.end());
    table_.reserve(2 * indices_.size());
    rowKeys_.reserve(indices_.size());
    for (const MultiIndex& index : indices_) {
        table_.emplace(keyOf(index), rowKeys_.size());
        rowKeys_.push_back(keyOf(index));
    }
    for (const FourierTerm& term : series_.terms) {
        termKeys_.push_back(keyOf(term.index));
    }
    connect(task);
}

void SparseBasis::connect(const Task& task) {
    const Size terms = std::ssize(termKeys_);
    IndexTable termTable;
    termTable.reserve(2 * termKeys_.size());
    for (Size term = 0; term < terms; ++term) {
        termTable.emplace(termKeys_[term], term);
    }
    const bool aliased = truncation_.limits().collocation;
    // Entry (row, column) is the term row − column. Look through whichever are fewer, the terms or the columns.
    const auto connectRow = [&](Size row, std::vector<Convolution::Entry>& entries) {
        for (std::int32_t other = 0; other < std::min(terms, rows()); ++other) {
            if (terms <= rows()) {
                const auto found =
                    table_.find(aliased ? keyOf(truncation_.fold(indices_[row] + -series_.terms[other].index))
                                        : rowKeys_[row] - termKeys_[other]);
                if (found != table_.end()) {
                    entries.push_back({found->second, other});
                }
            } else {
                const auto found = termTable.find(aliased ? keyOf(truncation_.fold(indices_[row] + -indices_[other]))
                                                          : rowKeys_[row] - rowKeys_[other]);
                if (found != termTable.end()) {
                    entries.push_back({other, found->second});
                }
            }
        }
    };

    const Size grain = 1 + 30000 / std::max<Size>(1, std::min(terms, rows()));
    std::vector<std::vector<Convolution::Entry>> parts((rows() + grain - 1) / grain);
    std::vector<Size>& rowStart = convolution_.rowStart;
    rowStart.resize(rows() + 1);
    parallelFor(task, rows(), grain, [&](Chunk chunk) {
        auto& entries = parts[chunk.begin / grain];
        for (Size row = chunk.begin; row < chunk.end; ++row) {
            const Size before = std::ssize(entries);
            connectRow(row, entries);
            rowStart[row + 1] = std::ssize(entries) - before;
        }
    });
    std::partial_sum(rowStart.begin(), rowStart.end(), rowStart.begin());
    convolution_.entries.reserve(rowStart.back());
    for (auto& part : parts) {
        task.throwIfCancelled();
        convolution_.entries.insert(convolution_.entries.end(), part.begin(), part.end());
        part = {};
    }
}

} // namespace quasiscope
