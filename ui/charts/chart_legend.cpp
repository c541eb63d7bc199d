#include "ui/charts/chart_legend.h"

#include "ui/charts/warning_colour.h"

#include <QFontMetricsF>

namespace quasiscope {
namespace {

constexpr double sampleWidth = 18;
constexpr double sampleGap = 4;

} // namespace

ChartLegend::ChartLegend(const Chart& chart, int pickedRow, QFont font, const QSize& size) : chart_(chart) {
    constexpr double margin = 10;
    constexpr double spacing = 10;
    font.setPixelSize(chartTextSize);
    font.setHintingPreference(QFont::PreferNoHinting);
    const QFontMetricsF metrics(font);
    const double right = size.width() - margin;
    double used = right;
    std::size_t firstOfRow = 0;
    const auto add = [&](const Chart::Series* series, const std::string& text) {
        const double width =
            metrics.horizontalAdvance(QString::fromStdString(text)) + (series != nullptr ? sampleWidth + sampleGap : 0);
        if (used + width > right - margin) {
            ++rows_;
            used = 0;
            firstOfRow = entries_.size();
        }
        // Rows end at the right, so each new entry moves the others along.
        for (std::size_t entry = firstOfRow; entry < entries_.size(); ++entry) {
            entries_[entry].left.rx() -= width + spacing;
        }
        entries_.push_back({series, {right - width, size.height() - 2 - (rows_ - 0.5) * rowHeight}});
        used += width + spacing;
    };
    if (!chart.warning.empty()) {
        add(nullptr, chart.warning);
    }
    for (const Chart::Series& series : chart.series) {
        // With dozens of series the plot keeps two thirds of the height.
        if (isShown(series, pickedRow) && !series.name.empty() && 3 * height() < size.height()) {
            add(&series, series.name);
        }
    }
}

void ChartLegend::draw(vtkContext2D& context, const ChartStyle& style) const {
    for (const auto& [series, left] : entries_) {
        if (series == nullptr) {
            drawLabel(context, left, Qt::AlignLeft, warningBeside(style.ink), chart_.warning);
        } else {
            drawSample(context, {left, QSizeF(sampleWidth, 0)}, *series);
            drawLabel(context, left + QPointF(sampleWidth + sampleGap, 0), Qt::AlignLeft, style.ink, series->name);
        }
    }
}

} // namespace quasiscope
