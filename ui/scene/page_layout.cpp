#include "ui/scene/page_layout.h"

#include "ui/scene/axis_labels.h"

#include <QFontMetricsF>
#include <QRegularExpression>
#include <QStringList>

namespace quasiscope {
namespace {

constexpr double sideLegendWidth = 92;
/// On a narrower page a legend at the side would take too much of it.
constexpr double narrowPage = 480;
/// About what the axes' labels take from a picture.
constexpr double labelRoom = 48;

double heightOfText(const QString& text, double width) {
    return text.isEmpty()
               ? 0
               : QFontMetricsF(sceneFont()).boundingRect({0, 0, width, 1e4}, Qt::TextWordWrap, text).height() + 4;
}

bool showsComponents(const Scene& scene) {
    return scene.hasField && scene.view.quantity == ViewSettings::Quantity::Components;
}

QString titleOf(const Scene::Panel& panel) {
    return QString::fromStdString(panel.remark.empty() ? panel.quantity : panel.quantity + ' ' + panel.remark);
}

/// A number is not parted from its name or its unit.
QString captionOf(const Scene& scene, const Scene::Panel& panel) {
    static const QRegularExpression beforeUnit(R"((?<=\d) (?=c/a|THz|nm))");
    QString caption = QString::fromStdString(panel.caption) +
                      (panel.remark.empty() || showsComponents(scene) ? "" : ". " + titleOf(panel));
    return caption.replace(" = ", "\u00a0=\u00a0").replace("× ", "×\u00a0").replace(beforeUnit, "\u00a0");
}

/// The height over the width of what a panel draws.
double aspectOf(const Scene& scene) {
    const Vector3 sides = scene.high - scene.low;
    return scene.isFlat() ? std::clamp(sides(scene.plane->up) / sides(scene.plane->right), 0.1, 3.0) : 0.95;
}

PageLayout inColumns(const Scene& scene, const QSizeF& size, std::size_t columns) {
    PageLayout page;
    QRectF rest({}, size);
    QStringList warnings;
    std::ranges::transform(scene.warnings, std::back_inserter(warnings), QString::fromStdString);
    rest.setBottom(rest.bottom() - heightOfText(warnings.join('\n'), size.width() - 12));
    page.warnings = {warnings.join('\n'), {6, rest.bottom(), size.width() - 12, size.height() - rest.bottom()}};
    if (scene.view.legend && !(scene.plane && scene.plane->line)) {
        page.legendIsBelow = size.width() < narrowPage;
        page.legend = rest;
        if (page.legendIsBelow) {
            rest.setBottom(rest.bottom() - (needsColourBar(scene) ? 32 : 18) -
                           (scene.panels.back().lattices[0] ? 16 : 0));
            page.legend.setTop(rest.bottom());
        } else {
            rest.setRight(rest.right() - sideLegendWidth);
            page.legend.setLeft(rest.right());
        }
    }
    // The three components of one field share a caption.
    const std::size_t group = showsComponents(scene) ? 3 : 1;
    const std::size_t rows = (scene.panels.size() + columns - 1) / columns;
    const QSizeF cell(std::max(1.0, rest.width() / static_cast<double>(columns)),
                      rest.height() / static_cast<double>(rows));
    const double captionWidth = cell.width() * static_cast<double>(group) - 6;
    double captionHeight = 0;
    double titleHeight = 0;
    for (const Scene::Panel& panel : scene.panels) {
        captionHeight =
            std::max(captionHeight, scene.view.legend ? heightOfText(captionOf(scene, panel), captionWidth) : 0);
        titleHeight =
            std::max(titleHeight, group > 1 && scene.view.legend ? heightOfText(titleOf(panel), cell.width()) : 0);
    }
    for (std::size_t panel = 0; panel < scene.panels.size(); ++panel) {
        const std::size_t row = panel / columns;
        const QRectF area(
            QPointF(cell.width() * static_cast<double>(panel % columns), cell.height() * static_cast<double>(row)),
            cell);
        if (scene.view.legend && panel % group == 0) {
            page.captions.push_back(
                {captionOf(scene, scene.panels[panel]), {area.left() + 3, area.top(), captionWidth, captionHeight}});
        }
        if (titleHeight > 0) {
            page.captions.push_back(
                {titleOf(scene.panels[panel]), {area.left(), area.top() + captionHeight, area.width(), titleHeight}});
        }
        page.viewports.emplace_back(area.left(), area.top() + captionHeight + titleHeight, area.width(),
                                    std::max(1.0, area.height() - captionHeight - titleHeight));
    }
    return page;
}

} // namespace

bool needsColourBar(const Scene& scene) {
    const ViewSettings& view = scene.view;
    const bool hasSlices = std::ranges::any_of(
        scene.panels, [](const Scene::Panel& panel) { return panel.slices && panel.slices->GetNumberOfPoints() > 0; });
    return scene.plane || hasSlices || view.volume || (scene.hasField && (!view.isosurface || view.levels > 1));
}

PageLayout layOutPage(const Scene& scene, const QSizeF& size) {
    if (showsComponents(scene) || scene.panels.size() < 2) {
        return inColumns(scene, size, std::max<std::size_t>(std::min<std::size_t>(scene.panels.size(), 3), 1));
    }
    const auto pictureWidth = [&](const PageLayout& page) {
        const QSizeF room = page.viewports[0].size() - QSizeF(scene.isFlat() ? labelRoom : 2 * labelRoom, labelRoom);
        return std::min(room.width(), room.height() / aspectOf(scene));
    };
    return std::ranges::max({inColumns(scene, size, scene.panels.size()), inColumns(scene, size, 1)}, {}, pictureWidth);
}

double heightToFit(const Scene& scene, double width) {
    constexpr double tall = 1e4;
    // A solid's labels stand on both sides, so on a narrow page two solids stand one above the other.
    const bool stacks = !showsComponents(scene) && width < narrowPage && (!scene.isFlat() || aspectOf(scene) < 0.6);
    const std::size_t columns = stacks ? 1 : std::min<std::size_t>(scene.panels.size(), 3);
    const std::size_t rows = (scene.panels.size() + columns - 1) / columns;
    const QSizeF viewport = inColumns(scene, {width, tall}, columns).viewports[0].size();
    const double labels = scene.view.axes ? labelRoom : 0;
    const double wanted =
        (viewport.width() - (scene.isFlat() ? labels + 8 : 2 * labels)) * aspectOf(scene) + 0.85 * labels + 4;
    return tall - static_cast<double>(rows) * (viewport.height() - std::max(wanted, 60.0));
}

} // namespace quasiscope
