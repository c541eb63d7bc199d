#include "ui/charts/chart_layers.h"

#include "ui/charts/ticks.h"
#include "ui/scene/colour_maps.h"

#include <QPolygonF>
#include <vtkBrush.h>
#include <vtkContext2D.h>
#include <vtkImageData.h>
#include <vtkPen.h>
#include <vtkRect.h>
#include <vtkTextProperty.h>

#include <span>

namespace quasiscope {
namespace {

using Style = Chart::Series::Style;

/// Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
QColor colourOf(const Chart::Series& series) {
    static constexpr std::array<QRgb, 6> palette{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9};
    return series.colour < 0 ? QColor(0x90, 0x90, 0x90) : QColor(palette[series.colour % palette.size()]);
}

void setPen(vtkContext2D& context, const QColor& colour, double width, int type = vtkPen::SOLID_LINE) {
    context.GetPen()->SetColorF(colour.redF(), colour.greenF(), colour.blueF(), colour.alphaF());
    context.GetPen()->SetWidth(static_cast<float>(width));
    context.GetPen()->SetLineType(type);
}

void setBrush(vtkContext2D& context, const QColor& colour) {
    context.GetBrush()->SetColorF(colour.redF(), colour.greenF(), colour.blueF(), colour.alphaF());
}

std::vector<float> coordinatesOf(std::span<const QPointF> points) {
    std::vector<float> coordinates;
    for (const QPointF& point : points) {
        coordinates.insert(coordinates.end(), {static_cast<float>(point.x()), static_cast<float>(point.y())});
    }
    return coordinates;
}

void drawLine(vtkContext2D& context, const std::vector<QPointF>& points) {
    if (points.size() > 1) {
        context.DrawPoly(coordinatesOf(points).data(), static_cast<int>(points.size()));
    }
}

void drawDisc(vtkContext2D& context, const QPointF& centre, double radius) {
    context.DrawEllipse(static_cast<float>(centre.x()), static_cast<float>(centre.y()), static_cast<float>(radius),
                        static_cast<float>(radius));
}

vtkRectf vtkRectOf(const QRectF& area) {
    return {static_cast<float>(area.x()), static_cast<float>(area.y()), static_cast<float>(area.width()),
            static_cast<float>(area.height())};
}

/// Draws the parts of a line that lie in the area, by Liang and Barsky's clipping. A point that is not finite breaks
/// it.
void drawClipped(vtkContext2D& context, const QRectF& area, const std::vector<QPointF>& points) {
    std::vector<QPointF> run;
    for (std::size_t next = 1; next < points.size(); ++next) {
        const QPointF from = points[next - 1];
        const QPointF step = points[next] - from;
        double enter = 0;
        double leave = std::isfinite(step.x() + step.y()) ? 1 : -1;
        for (const auto& [rate, room] :
             {std::pair(-step.x(), from.x() - area.left()), std::pair(step.x(), area.right() - from.x()),
              std::pair(-step.y(), from.y() - area.top()), std::pair(step.y(), area.bottom() - from.y())}) {
            enter = rate < 0 ? std::max(enter, room / rate) : enter;
            leave = rate > 0 ? std::min(leave, room / rate) : rate == 0 && room < -1e-6 ? -1 : leave;
        }
        if (enter > leave || enter > 0) {
            drawLine(context, std::exchange(run, {}));
        }
        if (enter <= leave) {
            if (run.empty()) {
                run.push_back(from + enter * step);
            }
            run.push_back(from + leave * step);
        }
    }
    drawLine(context, run);
}

QColor shadeOf(const Chart::Series& series) {
    QColor colour = colourOf(series);
    colour.setAlpha(series.colour < 0 ? 50 : 110);
    return colour;
}

void fill(vtkContext2D& context, const QPolygonF& shape, const Chart::Series& series, int alpha) {
    if (shape.size() >= 3) {
        QColor colour = colourOf(series);
        colour.setAlpha(alpha);
        setPen(context, colour, 0, vtkPen::NO_PEN);
        setBrush(context, colour);
        context.DrawPolygon(coordinatesOf(shape).data(), static_cast<int>(shape.size()));
    }
}

/// The height of the upper or the lower one, within the frame.
double endOfError(const ChartFrame& frame, const Chart::Point& point, double side) {
    const double height = frame.pixel(1, point.y + side * point.error);
    // Below zero, on a logarithmic axis.
    return std::isnan(height) ? frame.area.top() : std::clamp(height, frame.area.top(), frame.area.bottom());
}

void drawAreas(vtkContext2D& context, const QRectF& area, const Chart::Series& series,
               const std::vector<QPointF>& corners) {
    QPolygonF shape;
    for (const QPointF& corner : corners) {
        if (std::isfinite(corner.x() + corner.y())) {
            shape << corner;
        } else if (!shape.empty()) {
            shape << shape.first();
            fill(context, shape.intersected(area), series, shadeOf(series).alpha());
            // A gap that was seen at one point alone has no area, and must still show.
            setPen(context, colourOf(series), shape.size() > 3 ? 1 : 3);
            drawClipped(context, area, {shape.begin(), shape.end()});
            shape.clear();
        }
    }
}

/// The errors of a line, as a band about it.
void drawBand(vtkContext2D& context, const ChartFrame& frame, const Chart::Series& series) {
    const auto hasError = [](const Chart::Point& point) {
        return point.error > 0 && std::isfinite(point.y + point.error);
    };
    for (auto first = series.points.begin(); first != series.points.end();) {
        first = std::find_if(first, series.points.end(), hasError);
        const auto last = std::find_if_not(first, series.points.end(), hasError);
        QPolygonF band;
        for (; first != last; ++first) {
            const double across = std::clamp(frame.pixel(0, first->x), frame.area.left(), frame.area.right());
            band.append({across, endOfError(frame, *first, 1)});
            band.prepend({across, endOfError(frame, *first, -1)});
        }
        fill(context, band, series, 60);
    }
}

void drawMarker(vtkContext2D& context, const QPointF& place, double radius, const QColor& colour, bool converged) {
    setPen(context, colour, 1.1, converged ? vtkPen::NO_PEN : vtkPen::SOLID_LINE);
    setBrush(context, converged ? colour : QColor(Qt::transparent));
    drawDisc(context, place, radius);
}

void setLinePen(vtkContext2D& context, const Chart::Series& series) {
    setPen(context, colourOf(series), 1.5, series.style == Style::DashedLine ? vtkPen::DASH_LINE : vtkPen::SOLID_LINE);
}

bool hasMarkers(const Chart::Series& series) {
    return series.style != Style::Line && series.style != Style::DashedLine && series.style != Style::Area;
}

std::pair<double, double> rangeOf(const Chart::HeatMap& map) {
    if (!map.classes.empty()) {
        return {map.classes.front().position - 0.5, map.classes.back().position + 0.5};
    }
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const double value : map.values) {
        low = std::fmin(low, value);
        high = std::fmax(high, value);
    }
    return low < high    ? std::pair(low, high)
           : low == high ? std::pair(low, low + std::max(1e-3 * std::abs(low), 1e-12))
                         : std::pair(0.0, 1.0);
}

/// Fills `area` with the colours of `valueAt`, which gets shares of its width and height.
void drawRaster(vtkContext2D& context, const QRectF& area, const Chart::HeatMap& map,
                const std::function<double(double, double)>& valueAt) {
    constexpr int shades = 256;
    const auto [low, high] = rangeOf(map);
    const auto colours = makeColourMap(ViewSettings::ColourMap::Inferno, 0, shades - 1);
    std::array<std::array<unsigned char, 4>, shades> table{};
    for (int shade = 0; shade < shades; ++shade) {
        std::copy_n(colours->MapValue(shade), 4, table[shade].begin());
    }
    const int width = std::max(1, qRound(area.width()));
    const int height = std::max(1, qRound(area.height()));
    const vtkNew<vtkImageData> image;
    image->SetDimensions(width, height, 1);
    image->AllocateScalars(VTK_UNSIGNED_CHAR, 4);
    auto* pixel = static_cast<unsigned char*>(image->GetScalarPointer());
    for (int row = 0; row < height; ++row) {
        for (int column = 0; column < width; ++column, pixel += 4) {
            const double share = (valueAt((column + 0.5) / width, (row + 0.5) / height) - low) / (high - low);
            std::ranges::copy(std::isnan(share) ? std::array<unsigned char, 4>{}
                                                : table[std::lround(std::clamp(share, 0.0, 1.0) * (shades - 1))],
                              pixel);
        }
    }
    context.DrawImage(vtkRectOf(area), image);
}

} // namespace

void drawLabel(vtkContext2D& context, const QPointF& anchor, Qt::Alignment alignment, const QColor& colour,
               const std::string& text, double degrees) {
    const vtkNew<vtkTextProperty> look;
    look->SetFontSize(chartTextSize);
    look->SetColor(colour.redF(), colour.greenF(), colour.blueF());
    look->SetOrientation(degrees);
    look->SetJustification(alignment.testFlag(Qt::AlignLeft) ? 0 : alignment.testFlag(Qt::AlignRight) ? 2 : 1);
    look->SetVerticalJustification(alignment.testFlag(Qt::AlignBottom) ? 0 : alignment.testFlag(Qt::AlignTop) ? 2 : 1);
    context.ApplyTextProp(look);
    context.DrawString(static_cast<float>(anchor.x()), static_cast<float>(anchor.y()), vtkStdString(text));
}

void drawSeries(vtkContext2D& context, const ChartFrame& frame, const ChartStyle& style, const Chart::Series& series) {
    std::vector<QPointF> places(series.points.size());
    std::ranges::transform(series.points, places.begin(),
                           [&](const Chart::Point& point) { return frame.pixel(point); });
    if (series.style == Style::Line || series.style == Style::LineAndMarkers) {
        drawBand(context, frame, series);
    }
    setLinePen(context, series);
    if (series.style == Style::Stems) {
        for (const QPointF& place : places) {
            drawClipped(context, frame.area, {{place.x(), frame.pixel(1, 0)}, place});
        }
    } else if (series.style == Style::Area) {
        drawAreas(context, frame.area, series, places);
    } else if (series.style != Style::Markers) {
        drawClipped(context, frame.area, places);
    }
    for (const Chart::Point& point : series.points) {
        if (const double across = frame.pixel(0, point.x); series.style == Style::Markers && point.error > 0) {
            drawClipped(context, frame.area,
                        {{across, endOfError(frame, point, -1)}, {across, endOfError(frame, point, 1)}});
        }
    }
    // A small pattern's peaks would merge.
    const double largest = frame.chart->equalScales ? std::clamp(frame.area.height() / 55, 2.0, 4.0) : 4;
    const double fullRadius = series.style == Style::LineAndMarkers ? 3 : largest;
    const QRectF visible = frame.area.adjusted(-1, -1, 1, 1);
    for (std::size_t number = 0; number < places.size(); ++number) {
        const Chart::Point& point = series.points[number];
        const double radius = fullRadius * std::sqrt(std::clamp(point.size, 0.0, 4.0));
        if (!std::isfinite(places[number].x() + places[number].y()) || !visible.contains(places[number])) {
            continue;
        }
        if (point.isSteep) {
            drawMarker(context, places[number], hasMarkers(series) ? radius : 1.3, colourOf(series), false);
        } else if (!point.converged || (hasMarkers(series) && radius > 0.2)) {
            drawMarker(context, places[number], point.converged ? radius : std::max(radius, 2.0), colourOf(series),
                       point.converged);
        }
        if (style.showPick && point.row >= 0 && point.row == style.pickedRow) {
            drawMarker(context, places[number], std::max(radius, 2.0) + 3, style.ink, false);
        }
    }
}

void drawSample(vtkContext2D& context, const QRectF& area, const Chart::Series& series) {
    if (series.style == Style::Area) {
        setPen(context, colourOf(series), 1);
        setBrush(context, shadeOf(series));
        const vtkRectf box = vtkRectOf(area.adjusted(2, -4, -2, 4));
        context.DrawRect(box.GetX(), box.GetY(), box.GetWidth(), box.GetHeight());
    } else if (series.style != Style::Markers && series.style != Style::Stems) {
        setLinePen(context, series);
        drawLine(context, {{area.left(), area.center().y()}, {area.right(), area.center().y()}});
    }
    if (hasMarkers(series)) {
        drawMarker(context, area.center(), 3, colourOf(series), true);
    }
}

void drawMarks(vtkContext2D& context, const ChartFrame& frame, const ChartStyle& style) {
    const QColor ink = frame.chart->map ? QColor(0x56, 0xb4, 0xe9) : style.ink;
    for (const Chart::Mark& mark : frame.chart->marks) {
        const int axis = mark.onXAxis ? 0 : 1;
        const double low = std::max(frame.pixel(axis, mark.low), mark.onXAxis ? frame.area.left() : frame.area.top());
        const double high =
            std::min(frame.pixel(axis, mark.high), mark.onXAxis ? frame.area.right() : frame.area.bottom());
        if (!(low <= high)) {
            continue;
        }
        const QRectF band = mark.onXAxis ? QRectF(low, frame.area.top(), high - low, frame.area.height())
                                         : QRectF(frame.area.left(), low, frame.area.width(), high - low);
        if (mark.low == mark.high) {
            setPen(context, QColor(0x90, 0x90, 0x90), 1, vtkPen::DASH_LINE);
            drawLine(context, {band.topLeft(), band.bottomRight()});
        } else {
            setPen(context, ink, 0, vtkPen::NO_PEN);
            setBrush(context, QColor(0xf0, 0xc0, 0x40, 80));
            const vtkRectf box = vtkRectOf(band);
            context.DrawRect(box.GetX(), box.GetY(), box.GetWidth(), box.GetHeight());
        }
        // A label is left out where it would run into the data.
        const double length = 0.55 * chartTextSize * static_cast<double>(mark.label.size());
        if (mark.onXAxis && length < 0.3 * frame.area.height()) {
            drawLabel(context, {band.center().x() - (mark.low == mark.high ? 8 : 0), band.bottom() - 4}, Qt::AlignRight,
                      ink, mark.label, 90);
        } else if (!mark.onXAxis && (mark.low == mark.high || band.height() >= chartTextSize - 2)) {
            drawLabel(context, {band.left() + 6, band.center().y() + (mark.low == mark.high ? 8 : 0)}, Qt::AlignLeft,
                      ink, mark.label);
        }
    }
}

void drawHeatMap(vtkContext2D& context, const ChartFrame& frame, const ChartStyle& style, const Chart::HeatMap& map) {
    if (map.values.empty()) {
        return;
    }
    const std::array extents{extentOf(map.x), extentOf(map.y)};
    const std::array counts{std::ssize(map.x), std::ssize(map.y)};
    const auto cellAt = [&](int axis, double share) {
        const double value = std::lerp(frame.range.low[axis], frame.range.high[axis], share);
        const double cell = std::floor((value - extents[axis].first) / (extents[axis].second - extents[axis].first) *
                                       static_cast<double>(counts[axis]));
        return cell >= 0 && cell < static_cast<double>(counts[axis]) ? static_cast<std::ptrdiff_t>(cell) : -1;
    };
    drawRaster(context, frame.area, map, [&](double across, double up) {
        const std::ptrdiff_t column = cellAt(0, across);
        const std::ptrdiff_t row = cellAt(1, up);
        return column < 0 || row < 0 ? NAN : map.values[row * counts[0] + column];
    });
    setPen(context, QColor(0x56, 0xb4, 0xe9), 1);
    for (std::size_t cell = 0; cell < map.unconverged.size(); ++cell) {
        const QPointF centre = frame.pixel({map.x[cell % map.x.size()], map.y[cell / map.x.size()]});
        if (cell < map.steep.size() && map.steep[cell]) {
            drawClipped(context, frame.area, {centre - QPointF(0.7, 0), centre + QPointF(0.7, 0)});
        } else if (map.unconverged[cell]) {
            drawClipped(context, frame.area, {centre - QPointF(3, 3), centre + QPointF(3, 3)});
            drawClipped(context, frame.area, {centre - QPointF(3, -3), centre + QPointF(3, -3)});
        }
    }
    if (const auto row = std::ranges::find(map.rows, style.pickedRow);
        style.showPick && style.pickedRow >= 0 && row != map.rows.end()) {
        const auto cell = static_cast<std::size_t>(row - map.rows.begin());
        const QPointF centre = frame.pixel({map.x[cell % map.x.size()], map.y[cell / map.x.size()]});
        // One of the two rings shows on any shade.
        for (int ring = 0; ring < 2 && frame.area.contains(centre); ++ring) {
            drawMarker(context, centre, 5 + 1.2 * ring, ring == 0 ? Qt::black : Qt::white, false);
        }
    }
}

void drawColourBar(vtkContext2D& context, const QRectF& bar, const ChartStyle& style, const Chart::HeatMap& map) {
    const std::pair<double, double> range = rangeOf(map);
    const bool hasClasses = !map.classes.empty();
    drawRaster(context, bar, map, [&](double, double up) {
        const double value = std::lerp(range.first, range.second, up);
        return hasClasses ? std::round(value) : value;
    });
    for (const Chart::Tick& tick :
         hasClasses ? map.classes : roundTicks(range.first, range.second, bar.height() / 45)) {
        const double height = bar.top() + bar.height() * (tick.position - range.first) / (range.second - range.first);
        drawLabel(context, {bar.right() + 4, height}, Qt::AlignLeft, style.ink, tick.label);
    }
    drawLabel(context, {bar.right() + 62, bar.center().y()}, Qt::AlignCenter, style.ink, hasClasses ? "" : map.title(),
              90);
}

} // namespace quasiscope
