#pragma once

#include <QColor>

class QMenu;
class QWidget;

namespace quasiscope {

/// Of the Solve button and of selections. White reads on it.
inline constexpr QColor accentColour(0x1f, 0x6f, 0xb2);

/// A menu of the desktop's colours, light ones and dark ones. Making it applies the last choice.
QMenu* makeThemeMenu(QWidget* parent);

} // namespace quasiscope
