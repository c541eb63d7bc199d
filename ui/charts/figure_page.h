#pragma once

#include <QByteArray>
#include <QSize>

#include <filesystem>
#include <functional>
#include <optional>

class QPainter;

namespace quasiscope {

/// The page of a picture or a chart that is to be exported.
struct FigureOptions {
    QSize pixels{2100, 1500};
    double dpi = 300;
    bool transparent = false;
    /// Of the text. Lines and markers keep in step with it.
    double pointSize = 9;

    /// Pixels to a logical one, of which text is 12 high.
    [[nodiscard]] double scale() const { return dpi / 96 * pointSize / 9; }
    [[nodiscard]] QSizeF logicalSize() const { return QSizeF(pixels) / scale(); }
    /// Sets the printed width, and a height that `heightFor` gives for it, both in logical pixels.
    void setWidth(double millimetres, const std::function<double(double)>& heightFor);
};

/// "86mm", "3.4in" or "246pt", in mm; nothing if it is none of those.
std::optional<double> parseLength(const QString& typed);

/// A page as PDF or SVG, by the ending of `path`, with real text and the design in it. `paint` draws in logical pixels.
QByteArray vectorPage(const std::filesystem::path& path, const FigureOptions& options, const std::string& designText,
                      const std::function<void(QPainter&)>& paint);

} // namespace quasiscope
