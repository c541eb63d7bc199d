#include "ui/charts/chart_painter.h"

#include "ui/charts/chart_legend.h"
#include "ui/charts/painter_device.h"
#include "ui/charts/ticks.h"

#include <QFontMetricsF>
#include <QPainter>
#include <vtkAxis.h>
#include <vtkBrush.h>
#include <vtkChartXY.h>
#include <vtkContext2D.h>
#include <vtkContextScene.h>
#include <vtkDoubleArray.h>
#include <vtkMatrix3x3.h>
#include <vtkObjectFactory.h>
#include <vtkPen.h>
#include <vtkPlot.h>
#include <vtkStringArray.h>
#include <vtkTextProperty.h>

namespace quasiscope {
namespace {

/// A scene with no renderer to ask for its size.
class FlatScene : public vtkContextScene {
public:
    vtkTypeMacro(FlatScene, vtkContextScene) static FlatScene* New();

    int GetViewWidth() override { return GetSceneWidth(); }
    int GetViewHeight() override { return GetSceneHeight(); }
};
vtkStandardNewMacro(FlatScene)

    /// A plot that draws in pixels.
    class Layer : public vtkPlot {
public:
    vtkTypeMacro(Layer, vtkPlot) static Layer* New();

    std::function<void()> draw;

    bool Paint(vtkContext2D* context) override {
        context->PushMatrix();
        context->GetDevice()->SetMatrix(vtkNew<vtkMatrix3x3>());
        // The layers clip their own lines, and a marker on the frame should show whole.
        context->GetDevice()->EnableClipping(false);
        draw();
        context->PopMatrix();
        return true;
    }
};
vtkStandardNewMacro(Layer)

    void styleText(vtkTextProperty* text, const QColor& ink) {
    text->SetFontSize(chartTextSize);
    text->SetBold(0);
    text->SetColor(ink.redF(), ink.greenF(), ink.blueF());
}

void setUpAxis(vtkAxis* axis, const std::string& title, double low, double high, const std::vector<Chart::Tick>& ticks,
               const ChartStyle& style) {
    axis->SetVisible(true);
    axis->SetBehavior(vtkAxis::FIXED);
    axis->SetRange(low, high);
    axis->SetTitle(title);
    styleText(axis->GetTitleProperties(), style.ink);
    styleText(axis->GetLabelProperties(), style.ink);
    axis->GetPen()->SetColorF(style.ink.redF(), style.ink.greenF(), style.ink.blueF());
    axis->GetGridPen()->SetColor(128, 128, 128, 45);

    const vtkNew<vtkDoubleArray> positions;
    const vtkNew<vtkStringArray> labels;
    for (const Chart::Tick& tick : ticks) {
        if (tick.position >= low - 1e-9 * (high - low) && tick.position <= high + 1e-9 * (high - low)) {
            positions->InsertNextValue(std::clamp(tick.position, low, high));
            labels->InsertNextValue(tick.label);
        }
    }
    axis->SetCustomTickPositions(positions, labels);
}

/// Round wavelengths, placed on an axis of frequency.
std::vector<Chart::Tick> wavelengthTicks(double product, double low, double high, double count) {
    std::vector<Chart::Tick> ticks;
    const double leastGap = 0.8 * (high - low) / count;
    for (Chart::Tick tick : roundTicks(product / high, product / std::max(low, high / 4), 2 * count)) {
        tick.position = product / tick.position;
        if (ticks.empty() || ticks.back().position - tick.position > leastGap) {
            ticks.push_back(tick);
        }
    }
    return ticks;
}

double widthOfLabel(const std::string& text) {
    QFont font;
    font.setPixelSize(chartTextSize);
    return QFontMetricsF(font).horizontalAdvance(QString::fromStdString(text));
}

/// Round ticks, as many as have room for their labels along `length` pixels.
std::vector<Chart::Tick> ticksThatFit(double low, double high, double count, double length) {
    std::vector<Chart::Tick> ticks = roundTicks(low, high, count);
    const auto collide = [&](const Chart::Tick& one, const Chart::Tick& next) {
        const double widths = widthOfLabel(one.label + next.label);
        return (next.position - one.position) / (high - low) * length < widths / 2 + 10;
    };
    while (std::ranges::adjacent_find(ticks, collide) != ticks.end()) {
        for (std::size_t odd = 1; odd < ticks.size(); ++odd) {
            ticks.erase(ticks.begin() + static_cast<std::ptrdiff_t>(odd));
        }
    }
    // A long label at the very end would run off the page.
    if (ticks.size() > 1 &&
        (high - ticks.back().position) / (high - low) * length + 14 < widthOfLabel(ticks.back().label) / 2) {
        ticks.pop_back();
    }
    return ticks;
}

/// Named points that lie close together lean away from each other.
std::vector<Chart::Tick> spreadOut(std::vector<Chart::Tick> ticks, double pixelsPerUnit) {
    const auto overlap = [&](const Chart::Tick& one, const Chart::Tick& next) {
        return widthOfLabel(one.label + next.label) / 2 + 4 - (next.position - one.position) * pixelsPerUnit;
    };
    const std::vector<Chart::Tick> given = ticks;
    for (std::size_t next = 1; next < ticks.size(); ++next) {
        const double spaces = std::ceil(overlap(given[next - 1], given[next]) / widthOfLabel("\u00a0"));
        for (int space = 0; space < std::min(spaces, 5.0); ++space) {
            ticks[next - 1].label += "\u00a0";
            ticks[next].label.insert(0, "\u00a0");
        }
    }
    return ticks;
}

void setUpAxes(vtkChartXY& plot, const QSize& size, const Chart& chart, const ChartRange& range,
               const ChartStyle& style) {
    plot.SetAutoAxes(false);
    for (int number = 0; number < 2; ++number) {
        const Chart::Axis& axis = number == 0 ? chart.x : chart.y;
        const double low = range.low[number];
        const double high = range.high[number];
        const double digits = std::max(0.0, std::log10(std::max(std::abs(low), std::abs(high)) / (high - low)));
        const double count = number == 0 ? (size.width() - 70) / (75 + 9 * digits) : (size.height() - 50) / 38.0;
        const std::vector<Chart::Tick> ticks =
            !axis.ticks.empty() ? (number == 0 ? spreadOut(axis.ticks, (size.width() - 80) / (high - low)) : axis.ticks)
            : axis.logarithmic  ? decadeTicks(low, high, count)
            : number == 0       ? ticksThatFit(low, high, count, size.width() - (chart.map ? 170 : 90))
                                : roundTicks(low, high, count);
        setUpAxis(plot.GetAxis(number == 0 ? vtkAxis::BOTTOM : vtkAxis::LEFT), axis.title(), low, high, ticks, style);

        const bool wavelengths = axis.wavelengthTimesValue > 0 && high > 0;
        vtkAxis* opposite = plot.GetAxis(number == 0 ? vtkAxis::TOP : vtkAxis::RIGHT);
        setUpAxis(opposite, wavelengths ? "Wavelength (nm)" : "", low, high,
                  wavelengths ? wavelengthTicks(axis.wavelengthTimesValue, low, high, count)
                              : std::vector<Chart::Tick>(),
                  style);
        opposite->SetGridVisible(false);
    }
}

ChartFrame paintAsGiven(QPainter& painter, const QSize& size, const Chart& chart, const ChartRange& range,
                        const ChartStyle& style) {
    constexpr int colourBarRoom = 96;
    constexpr int inset = 8; // VTK leaves the axes' titles too little room.
    const vtkNew<vtkChartXY> plot;
    // Half of a named point's label stands beyond the end of the axis.
    const int overhang = chart.x.ticks.empty() ? 0 : qRound(widthOfLabel(chart.x.ticks.back().label) / 2) - 8;
    const int plotWidth = size.width() - std::max(chart.map ? colourBarRoom : 10, overhang);
    const ChartLegend legend(chart, style.pickedRow, painter.font(), size);
    const int headroom = std::max(4, legend.height());
    plot->SetAutoSize(false);
    plot->SetSize(
        {inset, inset, static_cast<float>(plotWidth - inset), static_cast<float>(size.height() - headroom - inset)});
    setUpAxes(*plot, size, chart, range, style);

    const vtkNew<vtkContext2D> context;
    // The axes take their places while the chart paints, before any layer does.
    const auto frame = [&] {
        const float* low = plot->GetAxis(vtkAxis::BOTTOM)->GetPoint1();
        const float* high = plot->GetAxis(vtkAxis::RIGHT)->GetPoint2();
        return ChartFrame{&chart, range, QRectF(QPointF(low[0], low[1]), QPointF(high[0], high[1]))};
    };
    const auto addLayer = [&](const std::function<void()>& draw) {
        const vtkNew<Layer> layer;
        layer->draw = draw;
        plot->AddPlot(layer);
    };
    addLayer([&] {
        if (chart.map) {
            drawHeatMap(*context, frame(), style, *chart.map);
        }
        drawMarks(*context, frame(), style);
    });
    for (const Chart::Series& series : chart.series) {
        if (isShown(series, style.pickedRow)) {
            addLayer([&] { drawSeries(*context, frame(), style, series); });
        }
    }
    const vtkNew<FlatScene> scene;
    scene->SetGeometry(size.width(), size.height());
    scene->AddItem(plot);
    const vtkNew<PainterDevice> device;
    device->attach(&painter, size);
    painter.save();
    painter.setRenderHint(QPainter::Antialiasing);
    context->Begin(device);
    scene->Paint(context);
    const ChartFrame painted = frame();
    if (chart.map) {
        drawColourBar(*context, {plotWidth + 8.0, painted.area.top(), 12, painted.area.height()}, style, *chart.map);
    }
    legend.draw(*context, style);
    context->End();
    painter.restore();
    return painted;
}

} // namespace

ChartFrame paintChart(QPainter& painter, const QSize& size, const Chart& chart, const ChartRange& range,
                      const ChartStyle& style) {
    if (!chart.equalScales) {
        return paintAsGiven(painter, size, chart, range, style);
    }
    // The plot area is known only once the axes are laid out, so lay them out on nothing first.
    QImage nothing(1, 1, QImage::Format_RGB32);
    QPainter rehearsal(&nothing);
    const QRectF area = paintAsGiven(rehearsal, size, chart, range, style).area;
    const std::array pixels{std::max(area.width(), 1.0), std::max(area.height(), 1.0)};
    const double perPixel =
        std::max((range.high[0] - range.low[0]) / pixels[0], (range.high[1] - range.low[1]) / pixels[1]);
    ChartRange even;
    for (int axis = 0; axis < 2; ++axis) {
        even.low[axis] = (range.low[axis] + range.high[axis] - perPixel * pixels[axis]) / 2;
        even.high[axis] = even.low[axis] + perPixel * pixels[axis];
    }
    return paintAsGiven(painter, size, chart, even, style);
}

} // namespace quasiscope
