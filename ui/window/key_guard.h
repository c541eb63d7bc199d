#pragma once

#include <QObject>

namespace quasiscope {

/// Decides between the window's shortcuts and the control with the focus. Undo and redo are the design's, unless a box
/// holds typing that is not yet applied: left alone, it would undo its own text and show a value that the design does
/// not have. Esc in an open list only closes it.
class KeyGuard : public QObject {
public:
    KeyGuard();

    bool eventFilter(QObject* watched, QEvent* event) override;
};

} // namespace quasiscope
