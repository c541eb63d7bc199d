#pragma once

#include "ui/scene/scene_widget.h"

namespace quasiscope {

/// Refuses a name that does not end in .png, .pdf or .svg.
void requireFigureFormat(const std::filesystem::path& path);

/// Draws the view now, and returns what is left to do: writing the file, which is safe on any thread. In a PDF or an
/// SVG the picture is an image, and its text, ticks and legend are real.
std::function<void()> drawFigureFile(SceneWidget& view, const FigureOptions& options, const std::string& designText,
                                     const std::filesystem::path& path);

} // namespace quasiscope
