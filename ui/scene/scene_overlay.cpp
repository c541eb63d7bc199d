#include "ui/scene/scene_overlay.h"

#include "ui/charts/ticks.h"
#include "ui/charts/warning_colour.h"
#include "ui/scene/colour_maps.h"
#include "ui/scene/panel_actors.h"

#include <QObject>
#include <QPainter>
#include <QPainterPath>

namespace quasiscope {
namespace {

constexpr int textSize = 12;

double lengthOf(const QPointF& vector) {
    return std::hypot(vector.x(), vector.y());
}

/// Puts text just beyond `anchor` in `direction`, and returns how far it reaches that way.
double drawBeyond(QPainter& painter, const QPointF& anchor, const QPointF& direction, const QString& text) {
    QRectF box(0, 0, QFontMetricsF(painter.font()).horizontalAdvance(text), textSize);
    const double reach = std::abs(direction.x()) * box.width() + std::abs(direction.y()) * box.height();
    box.moveCenter(anchor + direction * reach / 2);
    painter.drawText(box, Qt::AlignCenter | Qt::TextDontClip, text);
    return reach;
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
        if (lengthOf(along) < 40 || lengthOf(along) > 1e5) {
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

void paintAxis(QPainter& painter, const SceneRenderer& renderer, std::size_t panel, int axis, const Edge& edge) {
    const Scene& scene = *renderer.scene();
    const bool showsValues = scene.plane && scene.plane->line && axis == scene.plane->up;
    const double start = showsValues && scene.panels[panel].structure ? 0.25 : 0;
    const double low = showsValues ? scene.scale.low : edge.from(axis) / scene.lengthUnit;
    const double high = showsValues ? scene.scale.high : edge.to(axis) / scene.lengthUnit;
    const auto placeAt = [&](double share) {
        return renderer.project(panel, edge.from + (edge.to - edge.from) * share);
    };

    double reach = 0;
    for (const Chart::Tick& tick : roundTicks(low, high, lengthOf(placeAt(1) - placeAt(start)) / 55)) {
        const QPointF place = placeAt(std::lerp(start, 1.0, (tick.position - low) / (high - low)));
        painter.drawLine(place, place + 4 * edge.outward);
        reach = std::max(
            reach, drawBeyond(painter, place + 7 * edge.outward, edge.outward, QString::fromStdString(tick.label)));
    }
    QString title =
        QString("xyz"[axis]) + (scene.lengthName.empty() ? "" : " / " + QString::fromStdString(scene.lengthName));
    const QPointF anchor = placeAt((1 + start) / 2) + (reach + 12) * edge.outward;
    if (showsValues) {
        title = QString::fromStdString(scene.panels[panel].quantity);
    }
    if (start > 0) {
        drawBeyond(painter, placeAt(0.1) + 7 * edge.outward, edge.outward, "ε");
    }
    if (std::abs(edge.outward.x()) < 0.95) {
        drawBeyond(painter, anchor, edge.outward, title);
        return;
    }
    painter.save();
    painter.translate(anchor);
    painter.rotate(-90);
    drawBeyond(painter, {}, {0, edge.outward.x() < 0 ? -1.0 : 1.0}, title);
    painter.restore();
}

void paintLegend(QPainter& painter, const Scene& scene, const QRectF& area) {
    const ColourScale& scale = scene.scale;
    const double height = std::clamp(0.5 * area.height(), 60.0, 220.0);
    const QRectF bar(area.left() + 6, area.center().y() - height / 2, 14, height);
    const auto colours = makeColourMap(scale.map, 0, 1);
    QLinearGradient gradient(bar.bottomLeft(), bar.topLeft());
    for (int stop = 0; stop <= 32; ++stop) {
        const unsigned char* colour = colours->MapValue(stop / 32.0);
        gradient.setColorAt(stop / 32.0, QColor(colour[0], colour[1], colour[2]));
    }
    painter.fillRect(bar, gradient);
    for (const Chart::Tick& tick : roundTicks(scale.low, scale.high, height / 40)) {
        const QPointF place(bar.right(),
                            bar.bottom() - height * (tick.position - scale.low) / (scale.high - scale.low));
        painter.drawLine(place, place + QPointF(3, 0));
        drawBeyond(painter, place + QPointF(6, 0), {1, 0}, QString::fromStdString(tick.label));
    }
    drawBeyond(painter, bar.topLeft() - QPointF(0, 18), {1, 0}, QString::fromStdString(scale.title));

    QPointF line = bar.bottomLeft() + QPointF(0, 22);
    const auto addKey = [&](const QColor& colour, const QString& text) {
        painter.fillRect(QRectF(line - QPointF(0, 5), QSizeF(10, 10)), colour);
        drawBeyond(painter, line + QPointF(13, 0), {1, 0}, text);
        line.ry() += 17;
    };
    const Scene::Panel& panel = scene.panels.back();
    if (panel.structure) {
        addKey(structureColour, QString("ε = %1").arg(scene.structureLevel, 0, 'g', 3));
    }
    for (int lattice = 0; lattice < 2 && panel.lattices[lattice]; ++lattice) {
        addKey(latticeColours[lattice], QObject::tr("Lattice %1").arg(lattice + 1));
    }
}

void paintCaption(QPainter& painter, const Scene& scene, std::size_t panel, const QRectF& area) {
    const bool components = scene.hasField && scene.view.quantity == ViewSettings::Quantity::Components;
    QString caption = QString::fromStdString(scene.panels[panel].caption);
    if (components) {
        painter.drawText(area.adjusted(0, 2, 0, 0), Qt::AlignHCenter | Qt::AlignTop,
                         QString::fromStdString(scene.panels[panel].quantity));
        caption = panel % 3 == 1 ? caption : QString();
    }
    painter.drawText(QRectF(area.left(), area.top() - 22, area.width(), 22), Qt::AlignCenter | Qt::TextDontClip,
                     components
                         ? caption
                         : painter.fontMetrics().elidedText(caption, Qt::ElideMiddle, static_cast<int>(area.width())));
}

} // namespace

void paintOverlay(QPainter& painter, const SceneRenderer& renderer) {
    if (!renderer.scene()) {
        return;
    }
    const Scene& scene = *renderer.scene();
    QFont font = painter.font();
    font.setPixelSize(textSize);
    painter.setFont(font);
    painter.setRenderHint(QPainter::Antialiasing);
    painter.setPen(QPen(renderer.style().ink, 1));

    QStringList warnings;
    for (std::size_t panel = 0; panel < scene.panels.size(); ++panel) {
        painter.setClipRect(renderer.viewport(panel));
        for (int axis = 0; axis < 3 && scene.view.axes; ++axis) {
            if (const std::optional<Edge> edge = edgeToLabel(renderer, panel, axis)) {
                paintAxis(painter, renderer, panel, axis, *edge);
            }
        }
        painter.setClipping(false);
        if (scene.view.legend) {
            paintCaption(painter, scene, panel, renderer.viewport(panel));
        }
    }
    if (renderer.legendArea().width() > 0) {
        paintLegend(painter, scene, renderer.legendArea());
    }
    for (const std::string& warning : scene.warnings) {
        warnings << QString::fromStdString(warning);
    }
    painter.setPen(warningBeside(renderer.style().ink));
    painter.drawText(QRectF({}, renderer.style().size).adjusted(6, 0, -6, -3),
                     Qt::AlignLeft | Qt::AlignBottom | Qt::TextWordWrap, warnings.join('\n'));
}

} // namespace quasiscope
