#include "ui/charts/figure_page.h"

#include "core/formats/files.h"
#include "core/report/table.h"

#include <QBuffer>
#include <QPainter>
#include <QPdfWriter>
#include <QRegularExpression>
#include <QSvgGenerator>

namespace quasiscope {

void FigureOptions::setWidth(double millimetres, const std::function<double(double)>& heightFor) {
    pixels.setWidth(qRound(millimetres / 25.4 * dpi));
    pixels.setHeight(qRound(heightFor(pixels.width() / scale()) * scale()));
}

std::optional<double> parseLength(const QString& typed) {
    static const QRegularExpression form(R"(^\s*(\d+\.?\d*)\s*(mm|cm|in|pt)\s*$)");
    const QRegularExpressionMatch match = form.match(typed.toLower());
    const QString unit = match.captured(2);
    const double millimetres = unit == "mm" ? 1 : unit == "cm" ? 10 : unit == "in" ? 25.4 : 25.4 / 72;
    return match.hasMatch() ? std::optional(match.captured(1).toDouble() * millimetres) : std::nullopt;
}

QByteArray vectorPage(const std::filesystem::path& path, const FigureOptions& options, const std::string& designText,
                      const std::function<void(QPainter&)>& paint) {
    const auto paintOn = [&](QPaintDevice& device, double scale) {
        QPainter painter(&device);
        painter.scale(scale, scale);
        paint(painter);
    };
    QBuffer buffer;
    buffer.open(QIODevice::WriteOnly);
    if (extensionOf(path) == ".pdf") {
        QPdfWriter pdf(&buffer);
        pdf.setResolution(96);
        pdf.setPageLayout(
            QPageLayout(QPageSize(QSizeF(options.pixels) / options.dpi, QPageSize::Inch, {}, QPageSize::ExactMatch),
                        QPageLayout::Portrait, {}));
        pdf.setTitle(QString::fromStdString(path.stem().string()));
        pdf.setCreator(QString::fromStdString(programAndVersion()));
        pdf.addFileAttachment("design.toml", QByteArray::fromStdString(designText));
        paintOn(pdf, options.pointSize / 9);
        return buffer.data();
    }
    QSvgGenerator svg;
    svg.setOutputDevice(&buffer);
    svg.setResolution(96);
    svg.setSize((QSizeF(options.pixels) * 96 / options.dpi).toSize());
    svg.setViewBox(QRectF({}, options.logicalSize()));
    svg.setTitle(QString::fromStdString(programAndVersion()));
    // Qt's releases differ in whether they escape a description, so ours is put in afterwards.
    const QByteArray placeholder = "DESIGN";
    svg.setDescription(placeholder);
    paintOn(svg, 1);
    QByteArray bytes = buffer.data();
    return bytes.replace(bytes.indexOf(placeholder), placeholder.size(),
                         QString::fromStdString(designText).toHtmlEscaped().toUtf8());
}

} // namespace quasiscope
