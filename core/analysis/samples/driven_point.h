#pragma once

#include "core/analysis/points.h"
#include "core/analysis/samples/sample_levels.h"

namespace quasiscope {

/// What a source gives at one frequency.
struct DrivenPoint {
    double frequency = 0;
    Eigen::ArrayXd values;
    /// Absolute.
    Eigen::ArrayXd errors;
    bool converged = false;
    int degree = 0;
    /// More numbers, which are not refined.
    std::vector<double> details;
    /// While it is solved: parts of the first value. Its own change can be small by luck, but hardly all of theirs.
    Eigen::ArrayXd parts;

    void pack(PointRecord& record) const;
    static DrivenPoint unpack(const PointRecord& record);
};

/// The power of a field's outgoing waves, dealt by their orders into a few shares that add up to 1.
Eigen::ArrayXd sharesOfPower(const OpenField& field);

/// Fills in a point's values from one level, whose number it is told.
using DrivenReader =
    std::function<void(const std::shared_ptr<const OpenEquation>&, const OpenFactors&, int, DrivenPoint&)>;

/// Raises the degree until no error exceeds what `allowed` gives for the values.
/// With `isRead`, the factors serve only the circle and those elements.
DrivenPoint refineDriven(const Task& task, const SampleLevels& levels, double frequency, const DrivenReader& read,
                         const std::function<Eigen::ArrayXd(const Eigen::ArrayXd&)>& allowed,
                         const std::function<bool(const OpenEquation&, int)>& isRead = {});

} // namespace quasiscope
