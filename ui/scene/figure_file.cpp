#include "ui/scene/figure_file.h"

#include "core/formats/files.h"
#include "ui/charts/chart_painter.h"

#include <QPainter>

namespace quasiscope {
namespace {

using Painting = std::function<void(QPainter&)>;

/// Gives `onPage` a way to paint both, in logical pixels.
void drawPair(SceneWidget& view, const ChartFigure& chart, const std::function<void(const Painting&)>& onPage) {
    FigureOptions half = chart.page;
    half.pixels.rwidth() /= 2;
    view.drawFigure(half, [&](const QImage& picture, const Painting& write) {
        onPage([&](QPainter& painter) {
            painter.setRenderHint(QPainter::LosslessImageRendering);
            painter.drawImage(QRectF({}, half.logicalSize()), picture);
            write(painter);
            const auto letter = [&](const QString& text) {
                painter.setPen(Qt::black);
                painter.drawText(QRectF(2, 2, 40, 20), Qt::AlignLeft | Qt::AlignTop, text);
            };
            // A pinned panel and its partner have their letters.
            const bool hasLetters = view.renderer().scene()->panels.front().caption.starts_with("(a)");
            letter(hasLetters ? "" : "(a)");
            painter.translate(half.logicalSize().width(), 0);
            paintChart(painter, half.logicalSize().toSize(), chart.chart, chart.range,
                       {Qt::white, Qt::black, chart.pickedRow, true});
            letter(hasLetters ? "(c)" : "(b)");
        });
    });
}

} // namespace

void requireFigureFormat(const std::filesystem::path& path) {
    if (std::ranges::count(std::array{".png", ".pdf", ".svg"}, extensionOf(path)) == 0) {
        throw InputError("", "'" + path.string() +
                                 "' cannot be written in that format. End the name in .png, .pdf or .svg.");
    }
}

std::function<void()> drawFigureFile(SceneWidget& view, const FigureOptions& options, const std::string& designText,
                                     const std::filesystem::path& path) {
    requireFigureFormat(path);
    if (extensionOf(path) == ".png") {
        return [image = view.renderFigure(options), designText, path] { writePng(image, designText, path); };
    }
    QByteArray bytes;
    view.drawFigure(options, [&](const QImage& picture, const std::function<void(QPainter&)>& write) {
        bytes = vectorPage(path, options, designText, [&](QPainter& painter) {
            painter.setRenderHint(QPainter::LosslessImageRendering);
            painter.drawImage(QRectF({}, options.logicalSize()), picture);
            write(painter);
        });
    });
    return [bytes, path] { writeFile(path, bytes.toStdString()); };
}

QImage renderPair(SceneWidget& view, const ChartFigure& chart) {
    QImage image(chart.page.pixels, QImage::Format_RGB32);
    image.fill(Qt::white);
    drawPair(view, chart, [&](const Painting& paint) {
        QPainter painter(&image);
        painter.scale(chart.page.scale(), chart.page.scale());
        paint(painter);
    });
    image.setDotsPerMeterX(qRound(chart.page.dpi / 0.0254));
    image.setDotsPerMeterY(image.dotsPerMeterX());
    return image;
}

std::function<void()> drawPairFile(SceneWidget& view, const ChartFigure& chart, const std::filesystem::path& path) {
    requireFigureFormat(path);
    if (extensionOf(path) == ".png") {
        return [image = renderPair(view, chart), text = chart.designText, path] { writePng(image, text, path); };
    }
    QByteArray bytes;
    drawPair(view, chart,
             [&](const Painting& paint) { bytes = vectorPage(path, chart.page, chart.designText, paint); });
    return [bytes, path] { writeFile(path, bytes.toStdString()); };
}

} // namespace quasiscope
