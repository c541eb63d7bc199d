#include "core/studies/decay_chart.h"

#include "core/studies/basis_keys.h"

namespace quasiscope {

Chart decayChart(const Model& model) {
    Chart chart{"Decay", {"|q| (2π/a)"}, {"Largest coefficient", true}};
    chart.x.low = 0;
    if (model.design.has(basisKeys::cutoff)) {
        const double cutoff = model.number(basisKeys::cutoff);
        chart.marks.push_back({true, cutoff, cutoff, "M"});
    }
    return chart;
}

Chart::Series decayEnvelope(const Eigen::VectorXd& lengths, const Eigen::VectorXd& squaredAmplitudes) {
    constexpr int shells = 60;
    Chart::Series series{"", Chart::Series::Style::LineAndMarkers, 0, std::vector<Chart::Point>(shells, {0, 0})};
    if (lengths.size() == 0) {
        return {};
    }
    const double width = (lengths.maxCoeff() + 1e-300) / (shells - 1);
    for (Size wave = 0; wave < lengths.size(); ++wave) {
        Chart::Point& point = series.points[std::lround(lengths(wave) / width)];
        if (squaredAmplitudes(wave) > square(point.y)) {
            point = {lengths(wave), std::sqrt(squaredAmplitudes(wave))};
        }
    }
    const double rounding = 1e-15 * std::sqrt(squaredAmplitudes.maxCoeff());
    std::erase_if(series.points, [&](const Chart::Point& point) { return point.y <= rounding; });
    return series;
}

} // namespace quasiscope
