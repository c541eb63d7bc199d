#pragma once

#include "ui/charts/chart_frame.h"
#include "ui/charts/figure_page.h"

#include <QImage>

#include <filesystem>

namespace quasiscope {

struct ChartFigure {
    Chart chart;
    ChartRange range;
    int pickedRow = -1;
    FigureOptions page{{1750, 1188}};
    /// The design that made it.
    std::string designText;
};

/// The height that suits a chart of this width, in logical pixels.
double heightOfChart(double width);

QImage renderChart(const ChartFigure& figure);

/// Refuses a path that exportChart() would.
void requireChartFormat(const std::filesystem::path& path);

/// As .pdf, .svg, .png or .csv. Safe on any thread. Throws InputError and WriteError.
void exportChart(const ChartFigure& figure, const std::filesystem::path& path);

/// A PNG that records the design and the version.
void writePng(QImage image, const std::string& designText, const std::filesystem::path& path);

} // namespace quasiscope
