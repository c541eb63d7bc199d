#include "ui/charts/chart_view.h"

#include "ui/charts/chart_painter.h"

#include <QMouseEvent>
#include <QPainter>
#include <QToolTip>

namespace quasiscope {

ChartView::ChartView(QWidget* parent) : QWidget(parent) {
    setObjectName("chart");
    setAccessibleName(tr("Chart"));
    setMouseTracking(true);
    setMinimumSize(220, 180);
    frame_.chart = &chart_;
}

void ChartView::setChart(Chart chart) {
    if (chart.name != chart_.name || chart.x.title() != givenAxes_[0].title() ||
        chart.y.title() != givenAxes_[1].title()) {
        zoom_.reset();
        ownLabels_ = {};
    }
    givenAxes_ = {chart.x, chart.y};
    chart_ = std::move(chart);
    setAxisLabel(0, ownLabels_[0]);
    setAxisLabel(1, ownLabels_[1]);
}

void ChartView::setAxisLabel(int axis, const std::string& label) {
    ownLabels_[axis] = label;
    (axis == 0 ? chart_.x : chart_.y).label = label.empty() ? givenAxes_[axis].label : label;
    update();
}

void ChartView::setPlaceholder(const QString& text) {
    if (std::exchange(placeholder_, text) != text) {
        update();
    }
}

void ChartView::setPickedRow(int row) {
    if (std::exchange(pickedRow_, row) != row) {
        update();
    }
}

ChartRange ChartView::range() const {
    return zoom_ ? *zoom_ : ChartRange::fitting(chart_, pickedRow_);
}

void ChartView::setRange(const std::optional<ChartRange>& range) {
    zoom_ = range;
    update();
}

QPointF ChartView::placeOf(const Chart::Point& point) const {
    const QPointF pixel = frame_.pixel(point);
    return {pixel.x(), height() - pixel.y()};
}

std::array<double, 2> ChartView::coordinatesAt(const QPointF& place) const {
    return {frame_.coordinate(0, place.x()), frame_.coordinate(1, height() - place.y())};
}

void ChartView::paintEvent(QPaintEvent*) {
    QPainter painter(this);
    const ChartStyle style{palette().color(QPalette::Base), palette().color(QPalette::Text), pickedRow_, true};
    painter.fillRect(rect(), style.background);
    if (chart_.name.empty()) {
        painter.setPen(palette().color(QPalette::PlaceholderText));
        painter.drawText(rect(), Qt::AlignCenter, placeholder_);
    } else {
        frame_ = paintChart(painter, size(), chart_, range(), style);
    }
}

std::optional<Chart::Point> ChartView::pointAt(const QPointF& place) const {
    std::optional<Chart::Point> nearest;
    double least = 14;
    for (const Chart::Series& series : chart_.series) {
        for (std::size_t number = 0; number < series.points.size() && isShown(series, pickedRow_); ++number) {
            const Chart::Point& point = series.points[number];
            QPointF offset = placeOf(point) - place;
            // A stem can be clicked anywhere along it. Of points that overlap, the largest wins.
            const bool onStem = series.style == Chart::Series::Style::Stems && offset.y() < 0;
            offset.ry() *= onStem ? 0.02 : 1;
            if (const double distance = std::hypot(offset.x(), offset.y()) - 2 * std::min(point.size, 1.0);
                distance < least) {
                least = distance;
                nearest = point;
            }
        }
    }
    if (const auto& map = chart_.map;
        !nearest && map && !map->rows.empty() && frame_.area.contains(place.x(), height() - place.y())) {
        const auto closest = [](const std::vector<double>& centres, double value) {
            return std::ranges::min_element(centres, {}, [&](double centre) { return std::abs(centre - value); }) -
                   centres.begin();
        };
        const auto column = closest(map->x, coordinatesAt(place)[0]);
        const auto row = closest(map->y, coordinatesAt(place)[1]);
        nearest = Chart::Point{map->x[column], map->y[row], 1, true, map->rows[row * map->x.size() + column]};
    }
    return nearest;
}

void ChartView::mousePressEvent(QMouseEvent* event) {
    lastPlace_ = event->position();
    dragging_ = false;
}

void ChartView::mouseMoveEvent(QMouseEvent* event) {
    if (event->buttons() == Qt::NoButton) {
        const std::optional<Chart::Point> point = pointAt(event->position());
        setCursor(point && point->row >= 0 ? Qt::PointingHandCursor : Qt::ArrowCursor);
        const auto line = [](const Chart::Axis& axis, double value) {
            return QString("%1: %2").arg(QString::fromStdString(axis.title()).toHtmlEscaped()).arg(value, 0, 'g', 8);
        };
        QToolTip::showText(event->globalPosition().toPoint(),
                           point ? "<p style='white-space:pre'>" + line(chart_.x, point->x) + "<br>" +
                                       line(chart_.y, point->y) +
                                       (point->isSteep     ? "<br>" + tr("Steep slope: it misses the accuracy")
                                        : point->converged ? ""
                                                           : "<br>" + tr("Not converged"))
                                 : QString(),
                           this);
        return;
    }
    dragging_ = dragging_ || (event->position() - lastPlace_).manhattanLength() > 5;
    if (dragging_ && !frame_.area.isEmpty()) {
        ChartRange moved = range();
        for (int axis = 0; axis < 2; ++axis) {
            const double shift = coordinatesAt(lastPlace_)[axis] - coordinatesAt(event->position())[axis];
            moved.low[axis] += shift;
            moved.high[axis] += shift;
        }
        zoom_ = moved;
        lastPlace_ = event->position();
        update();
    }
}

void ChartView::mouseReleaseEvent(QMouseEvent* event) {
    if (const auto point = pointAt(event->position());
        !dragging_ && event->button() == Qt::LeftButton && point && point->row >= 0) {
        emit picked(point->row);
    }
}

void ChartView::mouseDoubleClickEvent(QMouseEvent*) {
    zoom_.reset();
    dragging_ = true;
    update();
}

void ChartView::contextMenuEvent(QContextMenuEvent* event) {
    if (chart_.name.empty()) {
        return;
    }
    std::optional<Chart::Point> point = pointAt(event->pos());
    for (const Chart::Mark& mark : chart_.marks) {
        const double along = coordinatesAt(event->pos())[0];
        if (!point && mark.onXAxis && mark.low < along && along < mark.high) {
            point = pointAt(placeOf({mark.low, 0}));
        }
    }
    emit menuRequested(point, event->globalPos());
}

void ChartView::wheelEvent(QWheelEvent* event) {
    if (frame_.area.isEmpty()) {
        return;
    }
    const double factor = std::pow(0.8, event->angleDelta().y() / 120.0);
    const bool stems = !chart_.series.empty() && chart_.series.back().style == Chart::Series::Style::Stems;
    ChartRange zoomed = range();
    for (int axis = 0; axis < (stems ? 1 : 2); ++axis) {
        const double centre = coordinatesAt(event->position())[axis];
        const double width = (zoomed.high[axis] - zoomed.low[axis]) * factor;
        if (width > 1e-12 * std::abs(centre) && width < (factor > 1 ? 1e3 * (1 + std::abs(centre)) : HUGE_VAL)) {
            zoomed.low[axis] = std::lerp(centre, zoomed.low[axis], factor);
            zoomed.high[axis] = zoomed.low[axis] + width;
        }
    }
    zoom_ = zoomed;
    update();
}

} // namespace quasiscope
