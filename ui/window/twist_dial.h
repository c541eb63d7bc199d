#pragma once

#include "core/model/lattices/commensurate.h"
#include "ui/document/workbench.h"

#include <QWidget>

namespace quasiscope {

class SceneWidget;

/// A ring over the 3D view. Dragging round it turns a moiré's second lattice about the line of sight, or a planar one
/// about z, and catches at the angles that make it periodic.
class TwistDial : public QWidget {
    Q_OBJECT

public:
    TwistDial(Workbench& workbench, SceneWidget& view);

    [[nodiscard]] QPointF centre() const;
    [[nodiscard]] double radius() const;
    [[nodiscard]] bool isIdle() const { return !searching_.busy(); }

signals:
    void draggingChanged(bool dragging);

protected:
    bool eventFilter(QObject* watched, QEvent* event) override;
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;

private:
    /// Takes the present structure and camera as what turns are measured from; false if there is no moiré to turn.
    bool settleOrigin();
    /// In degrees, anticlockwise on the screen.
    [[nodiscard]] double bearingOf(const QPointF& place) const;
    [[nodiscard]] double bearingOfLattice(std::size_t lattice) const;
    void turnTo(double degrees);

    Workbench& workbench_;
    SceneWidget& view_;
    std::shared_ptr<const Model> origin_;
    /// Towards the viewer.
    Vector3 axis_ = Vector3::UnitZ();
    std::vector<Commensurate> detents_;
    /// The bearing at which a drag began.
    std::optional<double> grabbedAt_;
    double turn_ = 0;
    JobLane searching_;
};

} // namespace quasiscope
