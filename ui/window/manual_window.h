#pragma once

class QWidget;

namespace quasiscope {

/// Shows the pages of docs/, which are built into the program.
void showManual(QWidget* parent);

} // namespace quasiscope
