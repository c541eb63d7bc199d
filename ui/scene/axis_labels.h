#pragma once

#include <QFont>
#include <QLineF>
#include <QRectF>

#include <vector>

namespace quasiscope {

class SceneRenderer;

/// Of all that is written over a scene, in logical pixels.
constexpr int sceneTextSize = 12;
QFont sceneFont();

struct AxisLabel {
    QString text;
    /// What it covers.
    QRectF box;
    /// It reads upwards.
    bool upright = false;
    /// Null for a title.
    QLineF tick;
};

/// The ticks and titles around one panel's box, as the camera now sees it. No two overlap.
std::vector<AxisLabel> axisLabelsOf(const SceneRenderer& renderer, std::size_t panel);

} // namespace quasiscope
