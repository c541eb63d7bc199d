#pragma once

#include "ui/scene/scene_widget.h"

#include <variant>

namespace quasiscope {

struct DesktopOptions {
    QString file;
    std::vector<std::string> assignments;
    QString figure;
    QStringList charts;
    /// The name of a chart, for each of `charts`; the study's first where there is none.
    QStringList chartNames;
    QString solid;
    FigureOptions picture;
    /// The printed width in mm, if it is given; and whether --size has given the picture's shape.
    std::optional<double> width;
    bool hasSize = false;
    /// The chart that the figure has beside its picture, if any.
    QString besideChart;

    [[nodiscard]] bool isBatch() const { return !figure.isEmpty() || !charts.empty() || !solid.isEmpty(); }
};

/// The options, or the status to exit with once help or an error has been printed. It needs no application yet.
std::variant<DesktopOptions, int> parseDesktopOptions(int argc, char** argv);

} // namespace quasiscope
