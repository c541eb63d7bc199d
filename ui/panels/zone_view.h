#pragma once

#include "core/studies/zone_sketch.h"
#include "ui/document/workbench.h"

#include <QWidget>

namespace quasiscope {

/// The zone, or a quasicrystal's Bragg planes, with the path and k. A click sets k.
class ZoneView : public QWidget {
    Q_OBJECT

public:
    explicit ZoneView(Workbench& workbench, QWidget* parent = nullptr);

    /// Nothing until it has been worked out.
    [[nodiscard]] const std::optional<ZoneSketch>& sketch() const { return sketch_; }
    [[nodiscard]] QPointF placeOf(const Vector3& wavevector) const;

protected:
    void paintEvent(QPaintEvent* event) override;
    void showEvent(QShowEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;

private:
    void follow();
    /// From a wavevector's parts along the sketch's axes to pixels from the centre.
    [[nodiscard]] Eigen::Matrix<double, 2, 3> projection() const;
    [[nodiscard]] Vector3 wavevectorAt(const QPointF& place) const;
    void pick(const QPointF& place);

    Workbench& workbench_;
    std::optional<ZoneSketch> sketch_;
    /// What the sketch was last asked for.
    std::string inputs_;
    bool dragging_ = false;
    JobLane lane_{std::chrono::milliseconds(100)};
};

} // namespace quasiscope
