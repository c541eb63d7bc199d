#pragma once

#include "ui/scene/scene_widget.h"

namespace quasiscope {

/// Asks for a picture's size and resolution, and for a number of frames when `frames` is given. Remembers the answer.
std::optional<FigureOptions> askFigureOptions(QWidget* parent, const QSize& onScreen, int* frames = nullptr);

} // namespace quasiscope
