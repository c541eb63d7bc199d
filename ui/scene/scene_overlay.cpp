#include "ui/scene/scene_overlay.h"

#include "ui/charts/ticks.h"
#include "ui/charts/typeset.h"
#include "ui/charts/warning_colour.h"
#include "ui/scene/axis_labels.h"
#include "ui/scene/colour_maps.h"
#include "ui/scene/panel_actors.h"

#include <QObject>
#include <QPainter>

namespace quasiscope {
namespace {

struct Swatch {
    QColor colour;
    QString text;
};

constexpr double swatchWidth = 13;

QColor colourAt(const QPainter& painter, const ColourScale& scale, double share) {
    const auto colours = makeColourMap(scale.map, 0, 1, painter.pen().color().lightness() > 128);
    const unsigned char* colour = colours->MapValue(share);
    return {colour[0], colour[1], colour[2]};
}

std::vector<Swatch> swatchesOf(const QPainter& painter, const Scene& scene) {
    std::vector<Swatch> swatches;
    const ColourScale& scale = scene.scale;
    const auto addSurface = [&](double value) {
        swatches.push_back({colourAt(painter, scale, (value - scale.low) / (scale.high - scale.low)),
                            QString("%1 = %2").arg(QString::fromStdString(scale.title),
                                                   QString::number(value, 'g', 3).replace('-', u'−'))});
    };
    // Where ε jumps, no material has the level's own value.
    const QString level = QString::number(scene.structureLevel, 'g', 3);
    const QString matter = !scene.model->structure->sharp ? "ε = " + level
                           : scene.plane                  ? QObject::tr("Outlines")
                                                          : "ε > " + level;
    if (!needsColourBar(scene) && !scene.hasField && scene.panels.back().surfaces) {
        swatches.push_back(
            {colourAt(painter, scale, (scene.structureLevel - scale.low) / (scale.high - scale.low)), matter});
    } else if (!needsColourBar(scene) && scene.hasField) {
        addSurface(scene.view.level * scale.high);
        if (scale.isSigned()) {
            addSurface(-scene.view.level * scale.high);
        }
    }
    const Scene::Panel& panel = scene.panels.back();
    if (panel.structure && scene.hasField) {
        swatches.push_back({structureColour, matter});
    }
    for (int lattice = 0; lattice < 2 && panel.lattices[lattice]; ++lattice) {
        swatches.push_back({latticeColours[lattice], QObject::tr("Lattice %1").arg(lattice + 1)});
    }
    return swatches;
}

double widthOf(const QPainter& painter, const QString& text) {
    return QFontMetricsF(painter.font()).horizontalAdvance(text);
}

void drawAt(QPainter& painter, const QPointF& place, Qt::Alignment alignment, const QString& text) {
    const double before = alignment.testFlag(Qt::AlignHCenter) ? widthOf(painter, text) / 2 : 0;
    drawTypeset(painter, place - QPointF(before, QFontMetricsF(painter.font()).height() / 2), text);
}

/// Its low end is at the bottom, or at the left if it lies flat.
void paintColourBar(QPainter& painter, const ColourScale& scale, const QRectF& bar) {
    const bool flat = bar.width() > bar.height();
    const QLineF line = flat ? QLineF(bar.bottomLeft(), bar.bottomRight()) : QLineF(bar.bottomRight(), bar.topRight());
    QLinearGradient gradient(line.p1(), line.p2());
    for (int stop = 0; stop <= 32; ++stop) {
        gradient.setColorAt(stop / 32.0, colourAt(painter, scale, stop / 32.0));
    }
    painter.fillRect(bar, gradient);
    for (const Chart::Tick& tick : roundTicks(scale.low, scale.high, line.length() / (flat ? 60 : 40))) {
        const QPointF place = line.pointAt((tick.position - scale.low) / (scale.high - scale.low));
        painter.drawLine(place, place + (flat ? QPointF(0, 3) : QPointF(3, 0)));
        drawAt(painter, place + (flat ? QPointF(0, 11) : QPointF(6, 0)), flat ? Qt::AlignHCenter : Qt::AlignLeft,
               QString::fromStdString(tick.label));
    }
}

void paintSwatch(QPainter& painter, const QPointF& place, const Swatch& swatch) {
    painter.fillRect(QRectF(place - QPointF(0, 5), QSizeF(10, 10)), swatch.colour);
    drawAt(painter, place + QPointF(swatchWidth, 0), Qt::AlignLeft, swatch.text);
}

void paintLegendBeside(QPainter& painter, const Scene& scene, const QRectF& area) {
    QPointF place(area.left() + 4, area.center().y());
    if (needsColourBar(scene)) {
        const double height = std::clamp(0.5 * area.height(), 60.0, 220.0);
        const QRectF bar(place.x(), place.y() - height / 2, 14, height);
        paintColourBar(painter, scene.scale, bar);
        drawAt(painter, bar.topLeft() - QPointF(0, 18), Qt::AlignLeft, QString::fromStdString(scene.scale.title));
        place.setY(bar.bottom() + 22);
    }
    for (const Swatch& swatch : swatchesOf(painter, scene)) {
        // A long one starts further left, where the picture leaves room.
        paintSwatch(painter,
                    {std::min(place.x(), area.right() - swatchWidth - widthOf(painter, swatch.text) - 2), place.y()},
                    swatch);
        place.ry() += 17;
    }
}

void paintLegendBelow(QPainter& painter, const Scene& scene, const QRectF& area) {
    const std::vector<Swatch> swatches = swatchesOf(painter, scene);
    QPointF place(area.left() + 6, area.top() + 8);
    if (needsColourBar(scene)) {
        const QString title = QString::fromStdString(scene.scale.title);
        drawAt(painter, place, Qt::AlignLeft, title);
        const QRectF bar(place.x() + widthOf(painter, title) + 14, place.y() - 5, 0.45 * area.width(), 10);
        paintColourBar(painter, scene.scale, bar);
        place.setX(bar.right() + 20);
    }
    for (const Swatch& swatch : swatches) {
        const double width = swatchWidth + widthOf(painter, swatch.text);
        if (place.x() + width > area.right()) {
            place = {area.left() + 6, area.bottom() - 8};
        }
        paintSwatch(painter, place, swatch);
        place.rx() += width + 10;
    }
}

void paintLabel(QPainter& painter, const AxisLabel& label) {
    if (!label.tick.isNull()) {
        painter.drawLine(label.tick);
    }
    painter.save();
    painter.translate(label.box.center());
    painter.rotate(label.upright ? -90 : 0);
    drawAt(painter, {}, Qt::AlignHCenter, label.text);
    painter.restore();
}

} // namespace

void paintOverlay(QPainter& painter, const SceneRenderer& renderer) {
    if (!renderer.scene()) {
        return;
    }
    const Scene& scene = *renderer.scene();
    const PageLayout& page = renderer.page();
    painter.setFont(sceneFont());
    painter.setRenderHint(QPainter::Antialiasing);
    painter.setPen(QPen(renderer.style().ink, 1));
    for (std::size_t panel = 0; panel < scene.panels.size(); ++panel) {
        for (const AxisLabel& label : axisLabelsOf(renderer, panel)) {
            // Once the user has zoomed in, a label is shown whole or not at all.
            if (page.viewports[panel].contains(label.box)) {
                paintLabel(painter, label);
            }
        }
    }
    for (const auto& [text, box] : page.captions) {
        drawTypeset(painter, box, text);
    }
    if (!page.legend.isEmpty()) {
        (page.legendIsBelow ? paintLegendBelow : paintLegendBeside)(painter, scene, page.legend);
    }
    painter.setPen(warningBeside(renderer.style().ink));
    painter.drawText(page.warnings.box, Qt::AlignLeft | Qt::AlignVCenter | Qt::TextWordWrap, page.warnings.text);
}

} // namespace quasiscope
