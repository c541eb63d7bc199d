#include "ui/panels/zone_view.h"

#include "core/studies/bands/bands.h"
#include "core/studies/basis_keys.h"
#include "core/studies/modes/bloch.h"
#include "ui/scene/panel_actors.h"

#include <Eigen/LU>
#include <QMouseEvent>
#include <QPainter>

namespace quasiscope {
namespace {

/// Places for a label beside a point, the best first. Paths leave Γ to the right.
std::array<QPointF, 4> cornersAbout(const QSizeF& size, bool isCentre) {
    const double above = -3 - size.height();
    const double left = -5 - size.width();
    return {QPointF(isCentre ? left : 5, above), QPointF(5, 3), QPointF(left, 3), QPointF(left, above)};
}

} // namespace

ZoneView::ZoneView(Workbench& workbench, QWidget* parent) : QWidget(parent), workbench_(workbench) {
    setObjectName("zone");
    setAccessibleName(tr("Zone"));
    setCursor(Qt::CrossCursor);
    setFixedHeight(8 * fontMetrics().height());
    connect(&workbench, &Workbench::inspected, this, &ZoneView::follow);
    connect(&lane_, &JobLane::failed, this, [this] {
        sketch_.reset();
        update();
    });
}

void ZoneView::showEvent(QShowEvent*) {
    follow();
}

void ZoneView::follow() {
    const auto& model = workbench_.inspection().model;
    if (!model || !isVisible()) {
        return;
    }
    const std::string inputs =
        model->design.study + model->design.inputs({&modesKeys::bloch, &modesKeys::basis, &modesKeys::select,
                                                    &basisKeys::points, &bandsKeys::path});
    if (std::exchange(inputs_, inputs) == inputs) {
        return;
    }
    lane_.submit([this, model](const JobLane::Context&) {
        return [this, sketch = sketchZone(*model, &studyOf(model->design) == &bandsStudy())] {
            // The scale holds still under a drag.
            const double reach = dragging_ && sketch_ ? sketch_->reach : sketch.reach;
            sketch_ = sketch;
            sketch_->reach = reach;
            setFixedHeight(std::array{3, 8, 10}[sketch.dimension - 1] * fontMetrics().height());
            update();
        };
    });
}

Eigen::Matrix<double, 2, 3> ZoneView::projection() const {
    Eigen::Matrix<double, 2, 3> seen{{1, 0, 0}, {0, -1, 0}};
    if (sketch_->dimension == 1) {
        seen(1, 1) = 0;
    } else if (sketch_->dimension == 3) {
        seen << 0.92, 0.39, 0, 0.14, -0.33, -0.93;
    }
    return seen * ((sketch_->dimension == 1 ? width() - 16 : std::min(width(), height())) / 2.0 - 7) / sketch_->reach;
}

QPointF ZoneView::placeOf(const Vector3& wavevector) const {
    const Eigen::Vector2d offset = projection() * (sketch_->axes.transpose() * wavevector);
    return QRectF(rect()).center() + QPointF(offset.x(), offset.y());
}

void ZoneView::paintEvent(QPaintEvent*) {
    QPainter painter(this);
    painter.fillRect(rect(), palette().base());
    if (!sketch_) {
        return;
    }
    painter.setRenderHint(QPainter::Antialiasing);
    const QColor ink = palette().color(QPalette::Text);
    const auto drawSegments = [&](const std::vector<ZoneSketch::Segment>& segments, QColor colour, float opacity,
                                  double width) {
        colour.setAlphaF(opacity);
        painter.setPen(QPen(colour, width));
        for (const auto& [from, to] : segments) {
            painter.drawLine(placeOf(from), placeOf(to));
        }
    };
    drawSegments(sketch_->otherEdges, latticeColours[1], 0.35F, 1);
    drawSegments(sketch_->edges, ink, 0.4F, 1);
    drawSegments(sketch_->path, latticeColours[0], 1, 2);
    painter.setPen(ink);
    painter.setBrush(ink);
    std::vector<QRectF> taken;
    for (const NamedPoint& point : sketch_->points) {
        const QPointF place = placeOf(point.bloch);
        const QString name = QString::fromStdString(point.name);
        painter.drawEllipse(place, 1.5, 1.5);
        const QSizeF size = fontMetrics().tightBoundingRect(name).size() + QSize(2, 2);
        for (const QPointF& corner : cornersAbout(size, point.bloch.isZero())) {
            const QRectF box(place + corner, size);
            if (QRectF(rect()).contains(box) &&
                std::ranges::none_of(taken, [&](const QRectF& other) { return other.intersects(box); })) {
                painter.drawText(taken.emplace_back(box), Qt::AlignCenter | Qt::TextDontClip, name);
                break;
            }
        }
    }
    painter.setPen(QPen(QColor(0x00, 0x9e, 0x73), 2));
    painter.setBrush(Qt::NoBrush);
    painter.drawEllipse(placeOf(sketch_->bloch), 4, 4);
}

// A named point that is near, or else one of the path, or else a round one in the plane of the first two axes.
Vector3 ZoneView::wavevectorAt(const QPointF& place) const {
    const auto distanceTo = [&](const Vector3& wavevector) { return QLineF(place, placeOf(wavevector)).length(); };
    const Vector3 across = sketch_->partAcross(sketch_->bloch);
    const NamedPoint& named = *std::ranges::min_element(
        sketch_->points, {}, [&](const NamedPoint& point) { return distanceTo(point.bloch); });
    if (distanceTo(named.bloch) < 6) {
        return named.bloch + across;
    }
    const auto onPath = std::ranges::min_element(sketch_->path, {},
                                                 [&](const ZoneSketch::Segment& step) { return distanceTo(step[1]); });
    if (onPath != sketch_->path.end() && distanceTo((*onPath)[1]) < 5) {
        return (*onPath)[1];
    }
    const QPointF offset = place - QRectF(rect()).center();
    Vector3 parts = Vector3::Zero();
    if (sketch_->dimension == 1) {
        parts(0) = offset.x() / projection()(0, 0);
    } else {
        parts.head<2>() = projection().leftCols<2>().inverse() * Eigen::Vector2d(offset.x(), offset.y());
    }
    const double step = std::pow(10, std::floor(std::log10(sketch_->reach / 30)));
    return sketch_->axes * ((parts / step).array().round() * step + 0.0).matrix() + across;
}

void ZoneView::pick(const QPointF& place) {
    if (!sketch_ || !workbench_.inspection().model || !QRectF(rect()).contains(place)) {
        return;
    }
    const std::string assignment = assignmentOfBloch(*workbench_.inspection().model, wavevectorAt(place));
    if (&workbench_.study() != &bandsStudy()) {
        workbench_.document().assign(tr("change of k"), {assignment});
    } else {
        workbench_.document().browse({assignment});
        workbench_.solveModesBeside();
    }
}

void ZoneView::mousePressEvent(QMouseEvent* event) {
    if (event->button() == Qt::LeftButton) {
        dragging_ = true;
        workbench_.document().beginGesture();
        pick(event->position());
    }
}

void ZoneView::mouseMoveEvent(QMouseEvent* event) {
    if (dragging_) {
        pick(event->position());
    }
}

void ZoneView::mouseReleaseEvent(QMouseEvent*) {
    if (std::exchange(dragging_, false)) {
        workbench_.document().endGesture();
    }
}

} // namespace quasiscope
