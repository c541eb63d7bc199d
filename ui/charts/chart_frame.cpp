#include "ui/charts/chart_frame.h"

#include <cmath>
#include <span>

namespace quasiscope {
namespace {

const Chart::Axis& axisOf(const Chart& chart, int axis) {
    return axis == 0 ? chart.x : chart.y;
}

double scaled(const Chart::Axis& axis, double value) {
    return axis.logarithmic ? std::log10(value) : value;
}

/// A converged marker can be too small to see.
bool isVisible(const Chart::Series& series, const Chart::Point& point) {

    return series.style != Chart::Series::Style::Markers || !point.converged ||
           point.size >= Chart::Point::leastVisibleSize;
}

} // namespace

std::pair<double, double> extentOf(const std::vector<double>& centres) {
    const double half =
        centres.size() > 1 ? (centres.back() - centres.front()) / static_cast<double>(2 * (centres.size() - 1)) : 0.5;
    return {centres.front() - half, centres.back() + half};
}

ChartRange ChartRange::fitting(const Chart& chart, int pickedRow) {
    ChartRange range;
    for (int number = 0; number < 2; ++number) {
        const Chart::Axis& axis = axisOf(chart, number);
        double low = HUGE_VAL;
        double high = -HUGE_VAL;
        const auto include = [&](double value) {
            if (const double place = scaled(axis, value); std::isfinite(place)) {
                low = std::min(low, place);
                high = std::max(high, place);
            }
        };
        for (const bool faintToo : {false, true}) {
            for (const Chart::Series& series :
                 low <= high ? std::span<const Chart::Series>() : std::span(chart.series)) {
                for (const Chart::Point& point :
                     isShown(series, pickedRow) ? std::span(series.points) : std::span<const Chart::Point>()) {
                    include(!faintToo && !isVisible(series, point) ? NAN : number == 0 ? point.x : point.y);
                }
            }
        }
        include(axis.low.value_or(NAN));
        include(axis.high.value_or(NAN));
        double margin = 0.07 * (high - low);
        if (chart.map && !chart.map->values.empty()) {
            std::tie(low, high) = std::minmax({extentOf(number == 0 ? chart.map->x : chart.map->y).first,
                                               extentOf(number == 0 ? chart.map->x : chart.map->y).second});
            margin = 0;
        } else if (low > high) {
            low = 0;
            high = 1;
            margin = 0;
        } else if (axis.logarithmic) {
            margin = std::max(margin, 0.6);
        } else if (high - low <= 1e-9 * std::abs(high)) {
            margin = high == 0 ? 1 : 0.02 * std::abs(high);
        }
        // Room for the labels that hang from the top.
        if (number == 1 && !chart.map && std::ranges::any_of(chart.marks, [](const Chart::Mark& mark) {
                return mark.onXAxis && mark.label.size() > 1;
            })) {
            high += 0.25 * (high - low);
        }
        range.low[number] = axis.low ? scaled(axis, *axis.low) : low - margin;
        range.high[number] = axis.high ? scaled(axis, *axis.high) : high + margin;
        if (!(range.high[number] > range.low[number])) {
            range.high[number] = range.low[number] + 1;
        }
    }
    return range;
}

double ChartFrame::pixel(int axis, double value) const {
    const double share = (scaled(axisOf(*chart, axis), value) - range.low[axis]) / (range.high[axis] - range.low[axis]);
    return axis == 0 ? area.left() + share * area.width() : area.top() + share * area.height();
}

double ChartFrame::coordinate(int axis, double pixel) const {
    const double share = axis == 0 ? (pixel - area.left()) / area.width() : (pixel - area.top()) / area.height();
    return std::lerp(range.low[axis], range.high[axis], share);
}

} // namespace quasiscope
