#pragma once

class QMenu;
class QWidget;

namespace quasiscope {

/// A menu of the desktop's colours, light ones and dark ones. Making it applies the last choice.
QMenu* makeThemeMenu(QWidget* parent);

} // namespace quasiscope
