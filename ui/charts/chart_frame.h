#pragma once

#include "core/report/chart.h"

#include <QPointF>
#include <QRectF>

namespace quasiscope {

/// The stretch of each axis that a chart shows. A logarithmic axis is kept as logarithms.
struct ChartRange {
    std::array<double, 2> low{0, 0};
    std::array<double, 2> high{1, 1};

    /// All of the chart's data that shows while `pickedRow` is picked, with a margin.
    static ChartRange fitting(const Chart& chart, int pickedRow);
};

/// Where data falls in a chart's plot area. Pixels count from the bottom left, as VTK's do.
struct ChartFrame {
    const Chart* chart = nullptr;
    ChartRange range;
    QRectF area;

    /// `axis` is 0 for x and 1 for y.
    [[nodiscard]] double pixel(int axis, double value) const;
    [[nodiscard]] QPointF pixel(const Chart::Point& point) const { return {pixel(0, point.x), pixel(1, point.y)}; }
    /// In the units of `range`.
    [[nodiscard]] double coordinate(int axis, double pixel) const;
};

inline bool isShown(const Chart::Series& series, int pickedRow) {
    return series.onlyForRow < 0 || series.onlyForRow == pickedRow;
}

/// The ends of a heat map's cells along one axis.
std::pair<double, double> extentOf(const std::vector<double>& centres);

} // namespace quasiscope
