#pragma once

#include "ui/charts/chart_frame.h"

#include <QWidget>

namespace quasiscope {

/// A chart to explore: click a point to pick it, turn the wheel to zoom, drag to pan, double-click to see it all.
class ChartView : public QWidget {
    Q_OBJECT

public:
    explicit ChartView(QWidget* parent = nullptr);

    [[nodiscard]] const Chart& chart() const { return chart_; }
    /// A zoom is kept while the chart's name stays the same.
    void setChart(Chart chart);
    /// The user's own words for an axis, which last as a zoom does. Empty ones bring back the chart's.
    void setAxisLabel(int axis, const std::string& label);
    /// What stands there while there is no chart.
    void setPlaceholder(const QString& text);
    [[nodiscard]] int pickedRow() const { return pickedRow_; }
    void setPickedRow(int row);
    [[nodiscard]] ChartRange range() const;
    /// Nothing lets the axes follow the data.
    void setRange(const std::optional<ChartRange>& range);

    /// Where a point was last drawn, in the widget's coordinates.
    [[nodiscard]] QPointF placeOf(const Chart::Point& point) const;

signals:
    void picked(int row);
    /// With the point under the cursor, or in a shaded stretch that at its start. `place` is on the screen.
    void menuRequested(const std::optional<quasiscope::Chart::Point>& point, const QPoint& place);

protected:
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;
    void mouseDoubleClickEvent(QMouseEvent* event) override;
    void contextMenuEvent(QContextMenuEvent* event) override;
    void wheelEvent(QWheelEvent* event) override;

private:
    [[nodiscard]] std::optional<Chart::Point> pointAt(const QPointF& place) const;
    [[nodiscard]] std::array<double, 2> coordinatesAt(const QPointF& place) const;

    Chart chart_;
    /// As the chart came, and the user's.
    std::array<Chart::Axis, 2> givenAxes_;
    std::array<std::string, 2> ownLabels_;
    QString placeholder_;
    ChartFrame frame_;
    std::optional<ChartRange> zoom_;
    int pickedRow_ = -1;
    QPointF lastPlace_;
    bool dragging_ = false;
};

} // namespace quasiscope
