#include "ui/charts/chart_export.h"

#include "core/formats/csv.h"
#include "core/formats/files.h"
#include "core/numerics/errors.h"
#include "ui/charts/chart_painter.h"

#include <QBuffer>
#include <QPainter>
#include <QPdfWriter>
#include <QSvgGenerator>

namespace quasiscope {
namespace {

void paintFigure(QPaintDevice& device, const ChartFigure& figure, double scale) {
    QPainter painter(&device);
    painter.scale(scale, scale);
    paintChart(painter, figure.size, figure.chart, figure.range, {Qt::white, Qt::black, figure.pickedRow, false});
}

QByteArray pdfOf(const ChartFigure& figure) {
    QBuffer buffer;
    buffer.open(QIODevice::WriteOnly);
    QPdfWriter pdf(&buffer);
    pdf.setResolution(96);
    pdf.setPageLayout(QPageLayout(QPageSize(QSizeF(figure.size) / 96, QPageSize::Inch, {}, QPageSize::ExactMatch),
                                  QPageLayout::Portrait, {}));
    pdf.setTitle(QString::fromStdString(figure.chart.name));
    pdf.setCreator(QString::fromStdString(programAndVersion()));
    pdf.addFileAttachment("design.toml", QByteArray::fromStdString(figure.designText));
    paintFigure(pdf, figure, 1);
    return buffer.data();
}

QByteArray svgOf(const ChartFigure& figure) {
    QBuffer buffer;
    QSvgGenerator svg;
    svg.setOutputDevice(&buffer);
    svg.setResolution(96);
    svg.setSize(figure.size);
    svg.setViewBox(QRect({}, figure.size));
    svg.setTitle(QString::fromStdString(programAndVersion()));
    // Qt's releases differ in whether they escape a description, so ours is put in afterwards.
    const QByteArray placeholder = "DESIGN";
    svg.setDescription(placeholder);
    paintFigure(svg, figure, 1);
    QByteArray bytes = buffer.data();
    return bytes.replace(bytes.indexOf(placeholder), placeholder.size(),
                         QString::fromStdString(figure.designText).toHtmlEscaped().toUtf8());
}

} // namespace

QImage renderChart(const ChartFigure& figure, double dpi) {
    QImage image(figure.size * (dpi / 96), QImage::Format_RGB32);
    image.fill(Qt::white);
    paintFigure(image, figure, dpi / 96);
    image.setDotsPerMeterX(qRound(dpi / 0.0254));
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
        writePng(renderChart(figure, 300), figure.designText, path);
    } else if (extension == ".csv") {
        writeFile(path, formatCsv(tableOf(figure.chart), figure.designText));
    } else {
        writeFile(path, (extension == ".pdf" ? pdfOf(figure) : svgOf(figure)).toStdString());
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
