// Poles have no band numbers. So all of them are put in one rising list, which is cut wherever they leave a gap, and a
// piece that has as many from each point is a set of bands.

#include "core/analysis/resonances/minibands.h"

#include "core/analysis/bands/flat_bands.h"

namespace quasiscope {
namespace {

struct PlacedMode {
    const Resonance* mode;
    std::size_t point;

    [[nodiscard]] double frequency() const { return mode->frequency.real(); }
    [[nodiscard]] double error() const { return frequency() * mode->error / 2; }
};

// The modes of one cell move alike from grid to grid, so their distances are known better than they are. The error is
// what the distance has changed by since the second grid.
FlatBand::Measured distanceOfModes(const PlacedMode& low, const PlacedMode& high) {
    constexpr double leastShareOfChange = 0.03;
    constexpr double ofIteration = 2e-5;
    const double distance = high.frequency() - low.frequency();
    const auto &one = low.mode->onGrid, &other = high.mode->onGrid;
    if (!one || !other || one->tunedTo != other->tunedTo) {
        return {distance, low.error() + high.error()};
    }
    return {distance, std::min(low.error() + high.error(),
                               std::abs((other->frequency - one->frequency).real() - distance) +
                                   leastShareOfChange * std::abs(one->frequency.real() - low.frequency()) +
                                   ofIteration * low.frequency())};
}

Miniband describeMiniband(std::span<const PlacedMode> modes, std::size_t points) {
    Miniband band{std::ssize(modes) / static_cast<Size>(points),
                  {(modes.front().frequency() + modes.back().frequency()) / 2,
                   std::ranges::max(modes, {}, &PlacedMode::error).error()},
                  distanceOfModes(modes.front(), modes.back())};
    band.lossiest = *std::ranges::min(modes, {}, [](const PlacedMode& each) { return each.mode->quality(); }).mode;
    for (const auto& [mode, point] : modes) {
        if (std::isfinite(mode->volume) && !(mode->volume >= band.volume.value)) {
            band.volume = {mode->volume, mode->volume * mode->volumeError};
            band.volumeIsMagnetic = mode->volumeIsMagnetic;
        }
    }
    return band;
}

} // namespace

std::vector<Miniband> findFlatMinibands(const std::vector<std::vector<Resonance>>& points, double target) {
    // Every point lists all its modes within this of the target.
    double reach = HUGE_VAL;
    std::vector<PlacedMode> all;
    for (std::size_t point = 0; point < points.size(); ++point) {
        double farthest = 0;
        for (const Resonance& mode : points[point]) {
            all.push_back({&mode, point});
            farthest = std::isinf(mode.searchedQuality) || mode.error >= 1
                           ? NAN
                           : std::max(farthest, std::abs(mode.frequency.real() - target));
        }
        reach = farthest > 0 ? std::min(reach, farthest) : 0;
    }
    std::ranges::sort(all, {}, &PlacedMode::frequency);
    std::vector<Miniband> flat;
    // The points of one band leave gaps between them too, but no piece has all of them until its top.
    std::vector<Size> counts(points.size());
    for (std::size_t first = 0; first < all.size(); ++first) {
        const auto gapUnder = [&](std::size_t place, const PlacedMode& own, double edge) {
            const bool isListed = place > 0 && place < all.size() &&
                                  std::abs(all[&own == &all[place] ? place - 1 : place].frequency() - target) <= reach;
            const double toEdge = edge < target ? own.frequency() - edge : edge - own.frequency();
            return std::pair(isListed ? distanceOfModes(all[place - 1], all[place])
                                      : FlatBand::Measured{toEdge, 0.1 * own.error()},
                             !isListed);
        };
        const auto [below, isBelowBound] = gapUnder(first, all[first], target - reach);
        std::ranges::fill(counts, 0);
        for (std::size_t last = first;
             last < all.size() && below.value > below.error && std::abs(all[first].frequency() - target) < reach;
             ++last) {
            ++counts[all[last].point];
            Miniband band = describeMiniband(std::span(all).subspan(first, last + 1 - first), points.size());
            if (band.width.value > widestFlatBand * band.frequency.value || all[last].frequency() > target + reach) {
                break;
            }
            const auto [above, isAboveBound] = gapUnder(last + 1, all[last], target + reach);
            // A gap that is small beside the band may lie between the points of another.
            const double least = band.width.value / static_cast<double>(points.size());
            if (std::ranges::count(counts, counts[0]) == std::ssize(counts) && above.value > above.error + least &&
                below.value > below.error + least) {
                band.gaps = {below, above};
                band.gapIsLowerBound = {isBelowBound, isAboveBound};
                flat.push_back(band);
                first = last;
                break;
            }
        }
    }
    return flat;
}

} // namespace quasiscope
