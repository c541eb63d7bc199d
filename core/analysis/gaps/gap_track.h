#pragma once

#include "core/analysis/gaps/gap_scan.h"

namespace quasiscope {

/// The edge of a larger cell is another state, whose correction for the grid differs by about this share.
constexpr double errorOfCorrection = 0.15;
/// To get below this share of the accuracy, a grid would cost more than a larger cell.
constexpr double leastGridShare = 0.2;
/// A gap narrower than this many times the accuracy is not worth much work.
constexpr double narrowGap = 5;

/// A gap, followed from one scan to the next. Errors are in c/a.
struct GapTrack {
    /// In the latest cell, on the working grid.
    CellGap seen;
    struct Side {
        /// From the working grid to the finest.
        double correction = 0;
        double gridError = HUGE_VAL;
        double cellError = HUGE_VAL;
        /// What the search left open on the finest grid.
        double searchError = 0;
    };
    std::array<Side, 2> sides;
    /// Whether the corrections are measured on one cell and used on another.
    bool inherited = false;
    /// Its place among the gaps of the latest cell, as they were found.
    Size place = 0;
    /// It was sure to exist in a larger cell, or on an earlier grid, whatever its present errors.
    bool standsForSureGap = false;

    /// A state that splits a gap is like the band that it is nearest, and so is its correction.
    [[nodiscard]] const Side& sideNearest(const CellGap& later, int side) const {
        const bool isSplit = later.width() < seen.width() / 2;
        return sides[!isSplit ? side : later.edges[side].frequency < seen.middle() ? 0 : 1];
    }
    [[nodiscard]] double frequency(int side) const { return seen.edges[side].frequency + sides[side].correction; }
    [[nodiscard]] double errorBesideGrid(int side) const {
        const Side& own = sides[side];
        // The two brackets and the transfer have nothing to do with each other.
        return own.cellError +
               (inherited ? std::hypot(own.searchError, seen.edges[side].error, errorOfCorrection * own.correction)
                          : own.searchError);
    }
    [[nodiscard]] double error(int side) const { return errorBesideGrid(side) + sides[side].gridError; }
    [[nodiscard]] double middle() const { return (frequency(0) + frequency(1)) / 2; }
    [[nodiscard]] double width() const { return (frequency(1) - frequency(0)) / middle(); }
    /// The error of that width.
    [[nodiscard]] double widthError() const { return (error(0) + error(1)) / middle(); }

    [[nodiscard]] bool meets(double accuracy) const {
        return error(0) <= accuracy * frequency(0) && error(1) <= accuracy * frequency(1);
    }
    /// What the other parts of an edge's error leave of the accuracy for the grid's, in c/a.
    [[nodiscard]] double roomForGrid(int side, double accuracy) const {
        return accuracy * frequency(side) - errorBesideGrid(side);
    }
    /// Whether a finer grid would mend an edge that misses the accuracy, with no larger cell.
    [[nodiscard]] bool needsFinerGrid(int side, double accuracy) const {
        const double room = roomForGrid(side, accuracy);
        return room > leastGridShare * accuracy * frequency(side) && sides[side].gridError > room;
    }
    [[nodiscard]] bool isNarrow(double accuracy) const { return width() < narrowGap * accuracy; }
    /// It is sure to exist, or so wide that it must meet the accuracy whatever its errors.
    [[nodiscard]] bool matters(double accuracy) const {
        return standsForSureGap || width() > widthError() || !isNarrow(accuracy);
    }
    [[nodiscard]] bool mayBeListed(const GapRequest& request) const {
        const double reach = std::min(widthError(), 0.03);
        return width() + reach >= request.leastWidth && width() + reach > 0 && middle() >= request.from * (1 - reach) &&
               middle() <= request.to * (1 + reach);
    }
};

inline double overlapBetween(const CellGap& one, const CellGap& other) {
    return std::min(one.edges[1].frequency, other.edges[1].frequency) -
           std::max(one.edges[0].frequency, other.edges[0].frequency);
}

/// The one that overlaps a gap most, or is nearest; null if there is none.
inline const GapTrack* nearestTrack(const CellGap& gap, const std::vector<GapTrack>& tracks) {
    const auto best =
        std::ranges::max_element(tracks, {}, [&](const GapTrack& other) { return overlapBetween(gap, other.seen); });
    return best != tracks.end() ? &*best : nullptr;
}

/// The same gap in another cell; null if that has none.
inline const GapTrack* counterpartOf(const CellGap& gap, const std::vector<GapTrack>& tracks, double accuracy) {
    const GapTrack* nearest = nearestTrack(gap, tracks);
    const double least = std::min(0.0, overlapBetween(gap, gap)) - accuracy * gap.middle() / 2;
    return nearest != nullptr && overlapBetween(gap, nearest->seen) > least ? nearest : nullptr;
}

} // namespace quasiscope
