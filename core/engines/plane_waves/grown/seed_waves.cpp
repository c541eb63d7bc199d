#include "core/engines/plane_waves/grown/seed_waves.h"

namespace quasiscope {
namespace {

/// The waves on the shortest ways from 0 to `end`.
std::vector<MultiIndex> wavesOnTheWay(const MultiIndex& end) {
    std::vector<MultiIndex> waves{MultiIndex{}};
    for (int axis = 0; axis < maxAxes; ++axis) {
        for (MultiIndex wave : std::vector(waves)) {
            while (wave[axis] != end[axis]) {
                wave[axis] += end[axis] > 0 ? 1 : -1;
                waves.push_back(wave);
            }
        }
    }
    return waves;
}

} // namespace

std::vector<MultiIndex> seedWaves(const ModeSearch& search, const std::optional<Mirror>& mirror) {
    const Task& task = search.task;
    const Medium& medium = search.medium;
    const ModeRequest& request = search.request;
    const Truncation& truncation = search.truncation;
    if (request.select == Select::Strongest) {
        std::vector<MultiIndex> waves = wavesOnTheWay(mirror ? mirror->partner : MultiIndex{});
        std::erase_if(waves,
                      [&](const MultiIndex& wave) { return !truncation.admits(wave, truncation.wavevector(wave)); });
        return waves;
    }
    const Size enough = request.count + 4;
    const double index = std::sqrt(std::sqrt(medium.mean / medium.meanInverse));
    std::vector<std::pair<double, MultiIndex>> seeds;
    const auto collect = [&](double shortest, double longest) {
        seeds.clear();
        truncation.visitWithin(task, longest * (1 + 1e-9), [&](const MultiIndex& wave, const Vector3& q) {
            if (q.norm() >= shortest) {
                seeds.emplace_back(std::abs(q.norm() / index - request.frequency), wave);
            }
        });
        std::ranges::sort(seeds);
    };

    const Size needed = request.frameDirection() ? request.count : (request.count + 1) / 2;
    const std::vector<double> shortest = truncation.shortest(task, enough);
    if (shortest.empty()) {
        return {};
    }
    if (request.select == Select::Lowest) {
        const double top = shortest[std::min(needed, std::ssize(shortest)) - 1] * medium.meanInverse;
        collect(0, std::sqrt(std::max(shortest.back(), 1.1 * top * medium.max)));
    } else {
        collect(0, std::max(std::sqrt(shortest.back()), 1.2 * request.frequency * std::sqrt(medium.max)));
        const double reach = seeds[std::min(enough, std::ssize(seeds)) - 1].first;
        collect((request.frequency - reach) * std::sqrt(medium.min) * (1 - 1e-9),
                (request.frequency + reach) * std::sqrt(medium.max));
    }
    std::vector<MultiIndex> indices(seeds.size());
    std::ranges::transform(seeds, indices.begin(), [](const auto& seed) { return seed.second; });
    return indices;
}

} // namespace quasiscope
