#include "core/studies/seed_waves.h"

namespace quasiscope {

namespace {

using Select = ModesSpec::Select;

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

std::optional<MultiIndex> distantMirrorWave(const ModeSearch& search) {
    const ModeRequest& request = search.request;
    const Medium& medium = search.medium;
    const auto multiples =
        request.select == Select::Strongest && medium.series.terms.size() > 1
            ? expressIn(medium.torus.generators, 2 * (medium.structure->partAcross(request.bloch) - request.bloch))
            : std::nullopt;
    if (!multiples) {
        return std::nullopt;
    }
    constexpr int highestOrder = 7;
    const auto order = static_cast<double>(multiples->cwiseAbs().sum());
    // Each step scatters by about the leading term, and there are many ways to go.
    const double step = 4 * std::abs(medium.series.terms[1].coefficient / medium.series.terms[0].coefficient);
    if (order < 2 || order > highestOrder || std::pow(step, order) < 0.1 * request.accuracy) {
        return std::nullopt;
    }
    MultiIndex mirror{};
    std::copy_n(multiples->data(), multiples->rows(), mirror.begin());
    return search.truncation.admits(mirror, search.truncation.wavevector(mirror)) ? std::optional(mirror)
                                                                                  : std::nullopt;
}

std::vector<MultiIndex> seedWaves(const ModeSearch& search) {
    const Task& task = search.task;
    const Medium& medium = search.medium;
    const ModeRequest& request = search.request;
    const Truncation& truncation = search.truncation;
    if (request.select == Select::Strongest) {
        std::vector<MultiIndex> waves = wavesOnTheWay(distantMirrorWave(search).value_or(MultiIndex{}));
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
