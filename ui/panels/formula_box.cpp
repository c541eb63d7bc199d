#include "ui/panels/formula_box.h"

#include <QAbstractTextDocumentLayout>
#include <QRegularExpression>

namespace quasiscope {

FormulaBox::FormulaBox(const QString& name, QWidget* parent) : QPlainTextEdit(parent) {
    setObjectName(name);
    setAccessibleName(name);
    setTabChangesFocus(true);
    setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    document()->setDocumentMargin(3);
    connect(document()->documentLayout(), &QAbstractTextDocumentLayout::documentSizeChanged, this,
            &FormulaBox::fitHeight);
    fitHeight();
}

void FormulaBox::fitHeight() {
    // For plain text the layout counts lines, not pixels.
    const int lines = std::clamp(static_cast<int>(document()->size().height()), 1, 5);
    setFixedHeight(lines * (fontMetrics().lineSpacing() + 1) + 2 * frameWidth() + 8);
}

void FormulaBox::display(const QString& text) {
    if (!(hasFocus() && document()->isModified()) && toPlainText() != text) {
        setPlainText(text);
        document()->setModified(false);
    }
}

std::pair<qsizetype, qsizetype> FormulaBox::chosenNumber() const {
    static const QRegularExpression number(R"((?<![\w.])(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)");
    std::pair<qsizetype, qsizetype> chosen;
    for (const QRegularExpressionMatch& match : number.globalMatch(toPlainText())) {
        const int cursor = textCursor().position();
        if (chosen.second == 0 || (cursor >= match.capturedStart() && cursor <= match.capturedEnd())) {
            chosen = {match.capturedStart(), match.capturedLength()};
        }
    }
    return chosen;
}

void FormulaBox::commit() {
    if (document()->isModified()) {
        document()->setModified(false);
        // From here on the design's own undo takes over.
        document()->clearUndoRedoStacks();
        emit edited(toPlainText().simplified());
    }
}

void FormulaBox::keyPressEvent(QKeyEvent* event) {
    if (event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter) {
        commit();
    } else {
        QPlainTextEdit::keyPressEvent(event);
    }
}

void FormulaBox::focusOutEvent(QFocusEvent* event) {
    QPlainTextEdit::focusOutEvent(event);
    commit();
}

} // namespace quasiscope
