#pragma once

#include "ui/scene/scene_renderer.h"

class QPainter;

namespace quasiscope {

/// Paints what is written over the 3D view: captions, the axes' ticks, the legend and warnings. QPainter does this
/// rather than VTK, so that text is sharp at any size, has Greek, and is never read as markup.
void paintOverlay(QPainter& painter, const SceneRenderer& renderer);

} // namespace quasiscope
