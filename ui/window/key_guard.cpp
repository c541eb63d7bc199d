#include "ui/window/key_guard.h"

#include <QApplication>
#include <QKeyEvent>
#include <QLineEdit>
#include <QPlainTextEdit>

namespace quasiscope {
namespace {

bool isBeingTypedIn(const QObject* widget) {
    const auto* line = qobject_cast<const QLineEdit*>(widget);
    const auto* lines = qobject_cast<const QPlainTextEdit*>(widget);
    return (line != nullptr && line->isModified()) || (lines != nullptr && lines->document()->isModified());
}

} // namespace

KeyGuard::KeyGuard() {
    connect(qApp, &QApplication::focusChanged, this, [this](QWidget*, QWidget* focused) {
        if (focused != nullptr) {
            focused->installEventFilter(this);
        }
    });
}

bool KeyGuard::eventFilter(QObject* watched, QEvent* event) {
    if (event->type() != QEvent::ShortcutOverride) {
        return false;
    }
    const auto* keys = static_cast<QKeyEvent*>(event);
    if (keys->matches(QKeySequence::Cancel) && QApplication::activePopupWidget() != nullptr) {
        event->accept();
        return true;
    }
    return (keys->matches(QKeySequence::Undo) || keys->matches(QKeySequence::Redo)) && !isBeingTypedIn(watched);
}

} // namespace quasiscope
