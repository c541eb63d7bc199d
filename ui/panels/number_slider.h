#pragma once

#include <QWidget>

class QLineEdit;
class QSlider;

namespace quasiscope {

class Document;

/// A slider beside a box that takes any number or formula. A drag is one undo step.
class NumberSlider : public QWidget {
    Q_OBJECT

public:
    NumberSlider(Document& document, const QString& name, QWidget* parent = nullptr);

    void setRange(double low, double high, double step);
    /// From now on its range is in whatever unit its number is typed with, and a drag keeps that.
    void keepUnit() { keepsUnit_ = true; }
    /// `value` places the slider, and is NaN when the text has none.
    void display(const QString& text, double value);
    [[nodiscard]] QLineEdit* box() const { return box_; }
    [[nodiscard]] bool isDragging() const;

signals:
    void edited(const QString& text);

private:
    void fitBox();
    [[nodiscard]] int roundedPosition() const;

    QSlider* slider_;
    QLineEdit* box_;
    double low_ = 0;
    double step_ = 1;
    bool keepsUnit_ = false;
    QString unit_;
};

/// Sets a box's text unless the user is in the middle of typing there.
void showUnlessTyping(QLineEdit* box, const QString& text);

/// Calls `commit` when the user has finished changing the box's text.
void onTyped(QLineEdit* box, const std::function<void()>& commit);

/// Makes the wheel scroll the panel, rather than change a control that it passes over.
void ignoreWheelUnlessFocused(QWidget* control);

} // namespace quasiscope
