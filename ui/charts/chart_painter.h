#pragma once

#include "ui/charts/chart_layers.h"

class QPainter;

namespace quasiscope {

/// Paints a chart through VTK, on any device and on any thread, and returns where its data fell.
ChartFrame paintChart(QPainter& painter, const QSize& size, const Chart& chart, const ChartRange& range,
                      const ChartStyle& style);

} // namespace quasiscope
