#pragma once

#include <QPlainTextEdit>

namespace quasiscope {

/// A box for a formula that wraps over a few lines. Enter, or leaving it, applies the text.
class FormulaBox : public QPlainTextEdit {
    Q_OBJECT

public:
    explicit FormulaBox(const QString& name, QWidget* parent = nullptr);

    /// Sets the text unless the user is in the middle of typing.
    void display(const QString& text);

    /// Where the number at the cursor starts, or else the first one, and its length; 0 if there is none.
    [[nodiscard]] std::pair<qsizetype, qsizetype> chosenNumber() const;

signals:
    void edited(const QString& text);

protected:
    void keyPressEvent(QKeyEvent* event) override;
    void focusOutEvent(QFocusEvent* event) override;

private:
    void commit();
    void fitHeight();
};

} // namespace quasiscope
