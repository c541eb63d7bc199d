#include "ui/scene/figure_file.h"

#include "core/formats/files.h"
#include "ui/charts/chart_export.h"

#include <QPainter>

namespace quasiscope {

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

} // namespace quasiscope
