#pragma once

#include <QObject>

namespace quasiscope {

/// Gives the keys for undo and redo to the design, unless the box with the focus holds typing that is not yet applied.
/// Left alone, a box would undo its own text and show a value that the design does not have.
class UndoKeys : public QObject {
public:
    UndoKeys();

    bool eventFilter(QObject* watched, QEvent* event) override;
};

} // namespace quasiscope
