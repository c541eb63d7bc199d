#pragma once

#include "ui/charts/chart_frame.h"

#include <QColor>

class vtkContext2D;

// The data of a chart, drawn in pixels. VTK's own plots work in single precision, which cannot tell nearly equal
// frequencies apart, and leave clipping to the device, which an SVG does not do.
namespace quasiscope {

struct ChartStyle {
    QColor background = Qt::white;
    QColor ink = Qt::black;
    int pickedRow = -1;
    /// Whether to ring the picked points.
    bool showPick = false;
};

void drawSeries(vtkContext2D& context, const ChartFrame& frame, const ChartStyle& style, const Chart::Series& series);
/// A sample of the series for the legend.
void drawSample(vtkContext2D& context, const QRectF& area, const Chart::Series& series);
void drawMarks(vtkContext2D& context, const ChartFrame& frame, const ChartStyle& style);
void drawHeatMap(vtkContext2D& context, const ChartFrame& frame, const ChartStyle& style, const Chart::HeatMap& map);
void drawColourBar(vtkContext2D& context, const QRectF& bar, const ChartStyle& style, const Chart::HeatMap& map);

/// `alignment` is which side of the text lies on the anchor.
void drawLabel(vtkContext2D& context, const QPointF& anchor, Qt::Alignment alignment, const QColor& colour,
               const std::string& text, double degrees = 0);

constexpr int chartTextSize = 12;

} // namespace quasiscope
