#pragma once

#include "ui/charts/chart_layers.h"

class QFont;

namespace quasiscope {

/// The rows above a chart: its warning, then the names of its series. There they can cover no data.
class ChartLegend {
public:
    /// The chart must outlive it.
    ChartLegend(const Chart& chart, int pickedRow, QFont font, const QSize& size);

    [[nodiscard]] int height() const { return rows_ * rowHeight; }
    void draw(vtkContext2D& context, const ChartStyle& style) const;

private:
    static constexpr int rowHeight = 15;

    struct Entry {
        /// Null for the warning.
        const Chart::Series* series;
        QPointF left;
    };

    const Chart& chart_;
    std::vector<Entry> entries_;
    int rows_ = 0;
};

} // namespace quasiscope
