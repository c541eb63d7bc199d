#include "core/analysis/gaps/gaps.h"

namespace quasiscope {

void packGaps(const std::vector<Gap>& gaps, std::vector<double>& numbers) {
    const auto add = [&](const auto&... values) { (numbers.push_back(static_cast<double>(values)), ...); };
    add(gaps.size());
    for (const Gap& gap : gaps) {
        add(gap.statesBelow, gap.statesError, gap.converged);
        for (const auto& [frequency, error, sparseUntil, mode] : gap.edges) {
            add(frequency, error, sparseUntil.value_or(0), static_cast<int>(mode.engine), mode.spacing,
                static_cast<int>(mode.polarisation), mode.frequency, mode.inside, mode.band, mode.fitting.elementSize,
                mode.fitting.degree, mode.windings.rows(), mode.windings.cols());
            std::ranges::for_each(mode.windings.reshaped(), add);
            std::ranges::for_each(mode.cell.reshaped(), add);
            std::ranges::for_each(mode.offset, add);
            std::ranges::for_each(mode.bloch, add);
        }
    }
}

std::vector<Gap> unpackGaps(const std::vector<double>& numbers, std::size_t& position) {
    const auto next = [&]<class Number>(Number& value) { value = static_cast<Number>(numbers.at(position++)); };
    const auto read = [&](auto&... values) { (next(values), ...); };
    std::size_t count = 0;
    read(count);
    std::vector<Gap> gaps(count);
    for (Gap& gap : gaps) {
        read(gap.statesBelow, gap.statesError, gap.converged);
        for (auto& [frequency, error, sparseUntil, mode] : gap.edges) {
            double sparse = 0;
            Size axes = 0;
            Size sides = 0;
            read(frequency, error, sparse, mode.engine, mode.spacing, mode.polarisation, mode.frequency, mode.inside,
                 mode.band, mode.fitting.elementSize, mode.fitting.degree, axes, sides);
            sparseUntil = sparse > 0 ? std::optional(sparse) : std::nullopt;
            mode.windings.resize(axes, sides);
            mode.cell.resize(3, sides);
            std::for_each_n(mode.windings.data(), mode.windings.size(), next);
            std::for_each_n(mode.cell.data(), mode.cell.size(), next);
            std::ranges::for_each(mode.offset, next);
            std::for_each_n(mode.bloch.data(), 3, next);
        }
    }
    return gaps;
}

} // namespace quasiscope
