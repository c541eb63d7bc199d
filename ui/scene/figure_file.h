#pragma once

#include "ui/charts/chart_export.h"
#include "ui/scene/scene_widget.h"

namespace quasiscope {

/// Refuses a name that does not end in .png, .pdf or .svg.
void requireFigureFormat(const std::filesystem::path& path);

/// Draws the view now, and returns what is left to do: writing the file, which is safe on any thread. In a PDF or an
/// SVG the picture is an image, and its text, ticks and legend are real.
std::function<void()> drawFigureFile(SceneWidget& view, const FigureOptions& options, const std::string& designText,
                                     const std::filesystem::path& path);

/// The same for the view and a chart side by side, on the chart's page.
QImage renderPair(SceneWidget& view, const ChartFigure& chart);
std::function<void()> drawPairFile(SceneWidget& view, const ChartFigure& chart, const std::filesystem::path& path);

} // namespace quasiscope
