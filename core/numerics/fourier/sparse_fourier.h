#pragma once

#include "core/numerics/fourier/torus_function.h"

#include <optional>

namespace quasiscope {

struct FourierTerm {
    MultiIndex index;
    Complex coefficient;
};

/// The larger terms of a real function's Fourier series, largest first. Each term's conjugate is there too.
struct FourierSeries {
    std::vector<FourierTerm> terms;
    /// No term that was left out is much larger than this.
    double threshold = 0;
    /// The root mean square of the function less the series, measured at random points.
    double remainder = 0;

    [[nodiscard]] double valueAt(const TorusPoint& point) const;
};

struct SeriesRequest {
    /// Terms smaller than this are left out.
    double threshold = 0;
    Size maxTerms = 0;
    /// What to do when more terms than that pass the threshold: keep the largest, or give up.
    bool keepLargest = false;
    /// Places that the search must not overlook, such as a narrow peak.
    std::vector<TorusPoint> landmarks;
};

/// Finds the terms from values alone, at a cost that follows their number and not the volume of a grid. Gives nothing
/// for a function that is too rough.
std::optional<FourierSeries> findFourierSeries(const Task& task, const TorusFunction& function,
                                               const SeriesRequest& request);

/// Moves each term to another index, adding up those that meet.
FourierSeries reindexed(const FourierSeries& series, const std::function<MultiIndex(const MultiIndex&)>& move);

} // namespace quasiscope
