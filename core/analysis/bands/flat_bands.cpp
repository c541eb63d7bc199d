// All the bands of a large cell move alike from one degree to the next, so widths and gaps are known far better than
// frequencies. Their errors come from working each out on both of the last two degrees.

#include "core/analysis/bands/flat_bands.h"

#include "core/analysis/bands/band_gaps.h"

#include <set>

namespace quasiscope {
namespace {

/// Of the last degree's change. Two differences can agree by luck, but hardly better than this.
constexpr double leastShareOfChange = 0.03;

/// The top or the bottom of a band.
struct Extreme {
    double frequency;
    /// On the degree before.
    double before;
    /// What the points and the iteration leave open.
    double slack = 0;
    /// It is only a limit, from a point where the band lies beyond all the modes that were solved.
    bool isBound = false;
};

FlatBand::Measured distanceBetween(const Extreme& low, const Extreme& high) {
    const double distance = high.frequency - low.frequency;
    const double change = std::max(std::abs(low.before - low.frequency), std::abs(high.before - high.frequency));
    return {distance, (low.isBound || high.isBound
                           ? change
                           : std::abs(high.before - low.before - distance) + leastShareOfChange * change) +
                          low.slack + high.slack};
}

class BandsAlongPath {
public:
    BandsAlongPath(const std::vector<BandPoint>& points, double target, Polarisation polarisation)
        : points_(points), target_(target), polarisation_(polarisation) {}

    void addFlatOnes(std::vector<FlatBand>& flat) const {
        std::set<Size> bands;
        for (const Mode& mode : points_.front().modes) {
            if (mode.polarisation == polarisation_ && isEverywhere(mode.band)) {
                bands.insert(mode.band);
            }
        }
        for (const Size first : bands) {
            Size last = first;
            while (!hasGapAbove(last) && bands.contains(last + 1)) {
                ++last;
            }
            if (first > 1 && hasGapAbove(first - 1) && hasGapAbove(last)) {
                if (const FlatBand band = describe(first, last);
                    band.width.value < widestFlatBand * band.frequency.value) {
                    flat.push_back(band);
                }
            }
        }
    }

private:
    [[nodiscard]] const Mode* modeOf(const BandPoint& point, Size band) const {
        const auto mode = std::ranges::find_if(
            point.modes, [&](const Mode& each) { return each.band == band && each.polarisation == polarisation_; });
        return mode != point.modes.end() ? &*mode : nullptr;
    }

    [[nodiscard]] bool isEverywhere(Size band) const {
        return std::ranges::all_of(points_, [&](const BandPoint& point) { return modeOf(point, band) != nullptr; });
    }

    /// The top (`sign` 1) or the bottom (−1). Where the band is missing, the one on that side of it must be there.
    [[nodiscard]] Extreme extremeOf(Size band, double sign) const {
        Extreme extreme{-HUGE_VAL, -HUGE_VAL};
        double between = -HUGE_VAL;
        for (std::size_t number = 0; number < points_.size(); ++number) {
            const BandPoint& point = points_[number];
            const Mode* mode = modeOf(point, band);
            const double reach =
                std::max(target_ - point.modes.front().frequency, point.modes.back().frequency - target_);
            const double frequency = mode != nullptr ? mode->frequency : target_ - sign * reach;
            if (sign * frequency > extreme.frequency) {
                extreme.frequency = sign * frequency;
                extreme.isBound = mode == nullptr;
                extreme.slack = mode != nullptr ? mode->residual * frequency / 2 : 0;
            }
            extreme.before = std::max(extreme.before, sign * (frequency + (mode != nullptr ? mode->lastChange : 0)));
            if (const Mode* last = number > 0 && point.distance > points_[number - 1].distance
                                       ? modeOf(points_[number - 1], band)
                                       : nullptr;
                last != nullptr && mode != nullptr) {
                between = std::max(between,
                                   sign * farthestBetween(*last, *mode, point.bloch - points_[number - 1].bloch, sign));
            }
        }
        return {sign * extreme.frequency, sign * extreme.before,
                extreme.slack + std::max(between - extreme.frequency, 0.0), extreme.isBound};
    }

    [[nodiscard]] bool hasGapAbove(Size band) const {
        const auto [gap, error] = distanceBetween(extremeOf(band, 1), extremeOf(band + 1, -1));
        return gap > error;
    }

    /// A single band's shape is a matter of the coupling between cells, which each degree gets right to a share.
    [[nodiscard]] static FlatBand::Measured widthOfOneBand(const Extreme& bottom, const Extreme& top) {
        FlatBand::Measured width = distanceBetween(bottom, top);
        const double change = std::abs(top.before - bottom.before - width.value);
        width.error = std::min(width.error, change + leastShareOfChange * width.value + bottom.slack + top.slack);
        return width;
    }

    [[nodiscard]] FlatBand describe(Size first, Size last) const {
        const std::array edges{extremeOf(first - 1, 1), extremeOf(first, -1), extremeOf(last, 1),
                               extremeOf(last + 1, -1)};
        FlatBand flat{polarisation_,
                      {first, last},
                      {(edges[1].frequency + edges[2].frequency) / 2, 0},
                      first == last ? widthOfOneBand(edges[1], edges[2]) : distanceBetween(edges[1], edges[2]),
                      {distanceBetween(edges[0], edges[1]), distanceBetween(edges[2], edges[3])},
                      {edges[0].isBound, edges[3].isBound}};
        // A square zone's corner is M.
        const auto rank = [](const BandPoint& point) { return point.label == "K" ? 0 : point.label == "M" ? 1 : 2; };
        flat.corner = std::ranges::min_element(points_, {}, rank) - points_.begin();
        const BandPoint& corner = points_[flat.corner];
        for (Size band = first; band <= last; ++band) {
            const Mode& mode = *modeOf(corner, band);
            flat.frequency.error = std::max(flat.frequency.error, mode.frequency * mode.errorEstimate / 2);
            flat.velocity = {std::fmax(flat.velocity.value, mode.groupVelocity.norm()),
                             std::fmax(flat.velocity.error, mode.velocityError)};
            if (!(mode.volume >= flat.volume.value)) {
                flat.volume = {mode.volume, mode.volumeError};
                flat.mode = &mode - corner.modes.data();
            }
        }
        return flat;
    }

    const std::vector<BandPoint>& points_;
    double target_;
    Polarisation polarisation_;
};

} // namespace

std::vector<FlatBand> findFlatBands(const std::vector<BandPoint>& points, double target) {
    std::vector<FlatBand> flat;
    const auto isCompared = [](const Mode& mode) { return mode.band > 0 && std::isfinite(mode.lastChange); };
    if (std::ranges::all_of(points, [&](const BandPoint& point) {
            return !point.modes.empty() && std::ranges::all_of(point.modes, isCompared);
        })) {
        BandsAlongPath(points, target, Polarisation::TM).addFlatOnes(flat);
        BandsAlongPath(points, target, Polarisation::TE).addFlatOnes(flat);
    }
    std::ranges::sort(flat, {}, [](const FlatBand& band) { return band.frequency.value; });
    return flat;
}

} // namespace quasiscope
