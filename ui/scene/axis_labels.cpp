#include "ui/scene/axis_labels.h"

#include "ui/charts/ticks.h"
#include "ui/scene/scene_renderer.h"

#include <QFontMetricsF>

namespace quasiscope {
namespace {

double lengthOf(const QPointF& vector) {
    return std::hypot(vector.x(), vector.y());
}

struct Edge {
    Vector3 from;
    Vector3 to;
    /// On screen, away from the box.
    QPointF outward;
};

/// Of the four edges along an axis, the one on the box's outline that is lowest or leftmost.
std::optional<Edge> edgeToLabel(const SceneRenderer& renderer, std::size_t panel, unsigned axis) {
    const Scene& scene = *renderer.scene();
    std::optional<Edge> best;
    double bestScore = -1e300;
    for (unsigned corner = 0; corner < 8; ++corner) {
        const Vector3 from = cornerOf(scene, corner & ~(1U << axis));
        const Vector3 to = cornerOf(scene, corner | (1U << axis));
        const QPointF start = renderer.project(panel, from);
        const QPointF along = renderer.project(panel, to) - start;
        if (lengthOf(along) < 16 || lengthOf(along) > 1e5) {
            continue;
        }
        for (const double side : {-1.0, 1.0}) {
            const QPointF outward = QPointF(-along.y(), along.x()) * side / lengthOf(along);
            double overhang = 0;
            for (unsigned other = 0; other < 8; ++other) {
                overhang = std::max(
                    overhang, QPointF::dotProduct(renderer.project(panel, cornerOf(scene, other)) - start, outward));
            }
            if (const double score = outward.y() - 0.6 * outward.x(); overhang < 1 && score > bestScore) {
                bestScore = score;
                best = Edge{from, to, outward};
            }
        }
    }
    return best;
}

/// Text just beyond `anchor` in `direction`.
AxisLabel labelBeyond(const QPointF& anchor, const QPointF& direction, const QString& text, bool upright = false) {
    const QSizeF size(QFontMetricsF(sceneFont()).horizontalAdvance(text), sceneTextSize);
    QRectF box({}, upright ? size.transposed() : size);
    box.moveCenter(anchor +
                   direction * (std::abs(direction.x()) * box.width() + std::abs(direction.y()) * box.height()) / 2);
    return {text, box, upright};
}

void addAxis(const SceneRenderer& renderer, std::size_t panel, int axis, const Edge& edge,
             std::vector<AxisLabel>& labels) {
    const Scene& scene = *renderer.scene();
    const bool showsValues = scene.plane && scene.plane->line && axis == scene.plane->up;
    const double start = showsValues && scene.panels[panel].structure ? 0.25 : 0;
    const double low = showsValues ? scene.scale.low : edge.from(axis) / scene.lengthUnit;
    const double high = showsValues ? scene.scale.high : edge.to(axis) / scene.lengthUnit;
    const auto placeAt = [&](double share) {
        return renderer.project(panel, edge.from + (edge.to - edge.from) * share);
    };
    const auto isClear = [&](const AxisLabel& label) {
        return std::ranges::none_of(
            labels, [&](const AxisLabel& other) { return other.box.adjusted(-3, -1, 3, 1).intersects(label.box); });
    };
    double reach = 0;
    for (const Chart::Tick& tick : roundTicks(low, high, lengthOf(placeAt(1) - placeAt(start)) / 55)) {
        const QPointF place = placeAt(std::lerp(start, 1.0, (tick.position - low) / (high - low)));
        AxisLabel label = labelBeyond(place + 7 * edge.outward, edge.outward, QString::fromStdString(tick.label));
        label.tick = {place, place + 4 * edge.outward};
        if (isClear(label)) {
            reach = std::max(reach, 2 * QPointF::dotProduct(label.box.center() - place, edge.outward) - 14);
            labels.push_back(label);
        }
    }
    if (start > 0) {
        labels.push_back(labelBeyond(placeAt(0.1) + 7 * edge.outward, edge.outward, "ε"));
    }
    const QString title =
        showsValues
            ? QString::fromStdString(scene.panels[panel].quantity)
            : QString("xyz"[axis]) + (scene.lengthName.empty() ? "" : " / " + QString::fromStdString(scene.lengthName));
    for (reach += 10;; reach += 3) {
        const AxisLabel label = labelBeyond(placeAt((1 + start) / 2) + reach * edge.outward, edge.outward, title,
                                            std::abs(edge.outward.x()) >= 0.95);
        if (isClear(label)) {
            labels.push_back(label);
            return;
        }
    }
}

} // namespace

QFont sceneFont() {
    QFont font;
    font.setPixelSize(sceneTextSize);
    // So that text is as wide on paper as it was measured.
    font.setHintingPreference(QFont::PreferNoHinting);
    return font;
}

std::vector<AxisLabel> axisLabelsOf(const SceneRenderer& renderer, std::size_t panel) {
    std::vector<AxisLabel> labels;
    for (int axis = 0; axis < 3 && renderer.scene()->view.axes; ++axis) {
        if (const std::optional<Edge> edge = edgeToLabel(renderer, panel, axis)) {
            addAxis(renderer, panel, axis, *edge, labels);
        }
    }
    return labels;
}

} // namespace quasiscope
