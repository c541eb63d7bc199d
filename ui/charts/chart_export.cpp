#include "ui/charts/chart_export.h"

#include "core/formats/csv.h"
#include "core/formats/files.h"
#include "core/numerics/errors.h"
#include "ui/charts/chart_painter.h"

#include <QBuffer>
#include <QPainter>

namespace quasiscope {
namespace {

void paintFigure(QPainter& painter, const ChartFigure& figure) {
    paintChart(painter, figure.page.logicalSize().toSize(), figure.chart, figure.range,
               {Qt::white, Qt::black, figure.pickedRow, false});
}

} // namespace

double heightOfChart(double width) {
    return std::clamp(0.68 * width, std::min(width, 230.0), 1e4);
}

QImage renderChart(const ChartFigure& figure) {
    QImage image(figure.page.pixels, QImage::Format_RGB32);
    image.fill(Qt::white);
    {
        QPainter painter(&image);
        painter.scale(figure.page.scale(), figure.page.scale());
        paintFigure(painter, figure);
    }
    image.setDotsPerMeterX(qRound(figure.page.dpi / 0.0254));
    image.setDotsPerMeterY(image.dotsPerMeterX());
    return image;
}

void requireChartFormat(const std::filesystem::path& path) {
    if (std::ranges::count(std::array{".pdf", ".svg", ".png", ".csv"}, extensionOf(path)) == 0) {
        throw InputError("", "A chart cannot be written as '" + path.filename().string() +
                                 "'. End the name in .pdf, .svg, .png or .csv.");
    }
}

void exportChart(const ChartFigure& figure, const std::filesystem::path& path) {
    requireChartFormat(path);
    const std::string extension = extensionOf(path);
    if (extension == ".png") {
        writePng(renderChart(figure), figure.designText, path);
    } else if (extension == ".csv") {
        writeFile(path, formatCsv(tableOf(figure.chart), figure.designText));
    } else {
        writeFile(path, vectorPage(path, figure.page, figure.designText, [&](QPainter& painter) {
                            paintFigure(painter, figure);
                        }).toStdString());
    }
}

void writePng(QImage image, const std::string& designText, const std::filesystem::path& path) {
    image.setText("Software", QString::fromStdString(programAndVersion()));
    image.setText("Design", QString::fromStdString(designText));
    QBuffer buffer;
    buffer.open(QIODevice::WriteOnly);
    if (!image.save(&buffer, "PNG")) {
        throw WriteError(path.string() + " could not be encoded. Choose a smaller size.");
    }
    writeFile(path, buffer.data().toStdString());
}

} // namespace quasiscope
