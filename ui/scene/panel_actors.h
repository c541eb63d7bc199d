#pragma once

#include "ui/scene/scene.h"

#include <QColor>

class vtkRenderer;

namespace quasiscope {

/// The colours of ε's surface and of a moiré's two lattices, which the legend repeats.
inline constexpr QColor structureColour(0xb4, 0xb7, 0xbc);
inline constexpr std::array<QColor, 2> latticeColours{QColor(0x00, 0x72, 0xb2), QColor(0xd5, 0x5e, 0x00)};

/// Gives each of a panel's meshes its look. `lineScale` is the device pixels in a logical one.
void addPanelActors(vtkRenderer& renderer, const Scene& scene, const Scene::Panel& panel, const QColor& ink,
                    double lineScale);

} // namespace quasiscope
