#include "ui/window/twist_dial.h"

#include "core/design/structure_edits.h"
#include "core/model/lattices/nearby_supercells.h"
#include "ui/scene/panel_actors.h"
#include "ui/scene/scene_widget.h"

#include <Eigen/Geometry>
#include <QMouseEvent>
#include <QPainter>
#include <fmt/format.h>
#include <vtkCamera.h>

namespace quasiscope {
namespace {

constexpr int mostCellsOfDetent = 30;
constexpr double detentDegrees = 0.9;
/// Further from the ring than this, in pixels, a drag is the view's own.
constexpr double gripWidth = 22;

QPointF onCircle(const QPointF& centre, double radius, double degrees) {
    return centre + QLineF::fromPolar(radius, degrees).p2();
}

} // namespace

TwistDial::TwistDial(Workbench& workbench, SceneWidget& view) : QWidget(&view), workbench_(workbench), view_(view) {
    setObjectName("twistDial");
    setMouseTracking(true);
    setGeometry(view.rect());
    view.installEventFilter(this);
    connect(&workbench, &Workbench::inspected, this, qOverload<>(&QWidget::update));
    hide();
}

bool TwistDial::eventFilter(QObject*, QEvent* event) {
    if (event->type() == QEvent::Resize) {
        setGeometry(view_.rect());
    }
    return false;
}

QPointF TwistDial::centre() const {
    const Scene& scene = *view_.renderer().scene();
    const std::size_t panel = scene.panels.size() - 1;
    const QPointF pivot = view_.renderer().project(panel, Vector3::Zero());
    const QRectF area = view_.renderer().viewport(panel);
    return QLineF(pivot, area.center()).length() < radius() / 2 ? pivot : area.center();
}

double TwistDial::radius() const {
    const QRectF area = view_.renderer().page().viewports.back();
    return 0.36 * std::min(area.width(), area.height());
}

bool TwistDial::settleOrigin() {
    const auto& model = workbench_.inspection().model;
    if (!view_.renderer().scene() || !model || model->structure->space.sublattices.size() != 2) {
        return false;
    }
    Vector3 axis = -Vector3(view_.renderer().camera()->GetDirectionOfProjection());
    if (model->structure->space.projection.row(2).isZero(0)) {
        axis = std::copysign(1.0, axis.z()) * Vector3::UnitZ();
    }
    axis = (axis.array().abs() < 1e-6).select(0.0, axis).normalized();
    if (!grabbedAt_ && (!origin_ || origin_->structure != model->structure || axis != axis_)) {
        axis_ = axis;
        turn_ = 0;
        detents_.clear();
        const auto structure = model->structure->exact ? model->structure->exact : model->structure;
        searching_.submit([this, structure, axis](const JobLane::Context&) {
            return [this, found = supercellsAbout(structure->space, axis, mostCellsOfDetent)] {
                detents_ = found;
                update();
            };
        });
    }
    origin_ = grabbedAt_ ? origin_ : model;
    return true;
}

double TwistDial::bearingOf(const QPointF& place) const {
    return QLineF(centre(), place).angle();
}

double TwistDial::bearingOfLattice(std::size_t lattice) const {
    const ParentSpace& space = origin_->structure->space;
    const Vector3 back = -Vector3(view_.renderer().camera()->GetDirectionOfProjection());
    const Vector3 right = Vector3(view_.renderer().camera()->GetViewUp()).cross(back).normalized();
    const Sublattice& own = space.sublattices[lattice];
    const Eigen::Matrix3Xd sides = dualBasis(space.projection.middleCols(own.firstAxis, own.axes()));
    const Vector3 spoke = sides.col(std::abs(sides.col(0).normalized().dot(axis_)) < 0.9 ? 0 : 1);
    return std::atan2(spoke.dot(back.cross(right)), spoke.dot(right)) * 180 / pi;
}

void TwistDial::paintEvent(QPaintEvent*) {
    if (!settleOrigin()) {
        return;
    }
    QPainter painter(this);
    painter.setRenderHint(QPainter::Antialiasing);
    QColor veil = palette().color(QPalette::Base);
    veil.setAlphaF(0.8F);
    painter.setPen(QPen(veil, 20));
    painter.drawEllipse(centre(), radius(), radius());
    const QColor ink = palette().color(QPalette::Text);
    const double bearing = bearingOfLattice(1);
    QStringList angles;
    for (int angle = 0; angle < 3; ++angle) {
        const std::string& typed = workbench_.document().design().structure.eulerDegrees[angle];
        if (typed != origin_->design.structure.eulerDegrees[angle]) {
            angles << QString("%1 = %2°")
                          .arg(QString("αβγ")[angle])
                          .arg(QString::fromStdString(typed).toDouble(), 0, 'f', 1);
        }
    }
    QString state = grabbedAt_ && !angles.empty() ? angles.join(", ") : tr("Drag the ring");
    painter.setPen(QPen(palette().color(QPalette::PlaceholderText), 1));
    for (const double rim : {radius() - 10, radius() + 10}) {
        painter.drawEllipse(centre(), rim, rim);
    }
    painter.setPen(QPen(ink, 1));
    for (const auto& [degrees, cells] : detents_) {
        const double half = std::max(3.0, 10 - 2 * std::log(cells));
        painter.drawLine(onCircle(centre(), radius() - half, bearing + degrees),
                         onCircle(centre(), radius() + half, bearing + degrees));
        state = std::abs(degrees - turn_) < 1e-9
                    ? tr(cells == 1 ? "Periodic, %1 cell" : "Periodic, %1 cells").arg(cells)
                    : state;
    }
    painter.setPen(Qt::NoPen);
    painter.setBrush(latticeColours[0]);
    painter.drawEllipse(onCircle(centre(), radius(), bearingOfLattice(0)), 5, 5);
    painter.setBrush(latticeColours[1]);
    painter.drawEllipse(onCircle(centre(), radius(), bearing + turn_), 8, 8);

    QRectF box(QPointF(), fontMetrics().size(0, state) + QSize(12, 4));
    box.moveCenter(centre() - QPointF(0, radius() + 24));
    painter.setBrush(veil);
    painter.drawRoundedRect(box, 4, 4);
    painter.setPen(ink);
    painter.drawText(box, Qt::AlignCenter, state);
}

void TwistDial::turnTo(double degrees) {
    const auto detent = std::ranges::find_if(
        detents_, [&](const Commensurate& each) { return std::abs(each.value - degrees) < detentDegrees; });
    turn_ = detent != detents_.end() ? detent->value : degrees;
    const Vector3 before = origin_->vector(structureKeys::eulerDegrees);
    const Vector3 after = eulerAnglesAfter(before, axis_, turn_);
    TypedVector typed = origin_->design.structure.eulerDegrees;
    for (int angle = 0; angle < 3; ++angle) {
        if (std::abs(after(angle) - before(angle)) > 1e-9) {
            typed[angle] =
                fmt::to_string(detent != detents_.end() ? after(angle) : std::round(10 * after(angle)) / 10 + 0.0);
        }
    }
    workbench_.document().edit(tr("turn"), [&](const std::string&) { return withEulerAngles(origin_->design, typed); });
    update();
}

void TwistDial::mousePressEvent(QMouseEvent* event) {
    const bool grips = event->button() == Qt::LeftButton && settleOrigin() &&
                       origin_->design.text == workbench_.document().design().text &&
                       std::abs(QLineF(centre(), event->position()).length() - radius()) < gripWidth;
    event->setAccepted(grips);
    if (grips) {
        grabbedAt_ = bearingOf(event->position());
        workbench_.document().beginGesture();
        emit draggingChanged(true);
    }
}

void TwistDial::mouseMoveEvent(QMouseEvent* event) {
    event->setAccepted(grabbedAt_.has_value());
    if (grabbedAt_) {
        turnTo(std::remainder(bearingOf(event->position()) - *grabbedAt_, 360));
    } else if (view_.renderer().scene()) {
        setCursor(std::abs(QLineF(centre(), event->position()).length() - radius()) < gripWidth ? Qt::OpenHandCursor
                                                                                                : Qt::ArrowCursor);
    }
}

void TwistDial::mouseReleaseEvent(QMouseEvent* event) {
    event->setAccepted(grabbedAt_.has_value());
    if (std::exchange(grabbedAt_, std::nullopt)) {
        workbench_.document().endGesture();
        emit draggingChanged(false);
        update();
    }
}

} // namespace quasiscope
