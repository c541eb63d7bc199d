#include "ui/panels/number_slider.h"

#include "ui/document/document.h"

#include <QEvent>
#include <QHBoxLayout>
#include <QLineEdit>
#include <QSlider>

namespace quasiscope {
namespace {

class WheelGuard : public QObject {
public:
    using QObject::QObject;

    bool eventFilter(QObject* watched, QEvent* event) override {
        if (event->type() != QEvent::Wheel || static_cast<QWidget*>(watched)->hasFocus()) {
            return false;
        }
        event->ignore();
        return true;
    }
};

} // namespace

NumberSlider::NumberSlider(Document& document, const QString& name, QWidget* parent)
    : QWidget(parent), slider_(new QSlider(Qt::Horizontal)), box_(new QLineEdit) {
    slider_->setObjectName(name + ".slider");
    slider_->setAccessibleName(name);
    slider_->setMinimumWidth(50);
    ignoreWheelUnlessFocused(slider_);
    box_->setObjectName(name);
    box_->setAccessibleName(name);
    fitBox();
    auto* row = new QHBoxLayout(this);
    row->setContentsMargins(0, 0, 0, 0);
    row->addWidget(slider_, 1);
    row->addWidget(box_);
    setFocusProxy(box_);

    connect(slider_, &QSlider::sliderPressed, &document, &Document::beginGesture);
    connect(slider_, &QSlider::sliderReleased, &document, &Document::endGesture);
    connect(slider_, &QSlider::actionTriggered, this, [this](int action) {
        if (action == QSlider::SliderMove && isDragging()) {
            const QSignalBlocker blocker(slider_);
            // Without tracking, moving the handle does not yet set the value.
            slider_->setTracking(false);
            slider_->setSliderPosition(roundedPosition());
            slider_->setTracking(true);
        }
    });
    connect(slider_, &QSlider::valueChanged, this, [this](int position) {
        const double value = low_ + position * step_;
        box_->setText(QString::number(std::abs(value) < step_ / 1000 ? 0 : value, 'g', 10) + unit_);
        emit edited(box_->text());
    });
    onTyped(box_, [this] { emit edited(box_->text()); });
}

void NumberSlider::setRange(double low, double high, double step) {
    const QSignalBlocker blocker(slider_);
    low_ = low;
    step_ = step;
    slider_->setRange(0, static_cast<int>(std::lround((high - low) / step)));
    slider_->setPageStep(std::max(1, slider_->maximum() / 36));
}

void NumberSlider::display(const QString& text, double value) {
    showUnlessTyping(box_, text);
    fitBox();
    if (const auto split = splitUnit(text.toStdString()); keepsUnit_ && split) {
        unit_ = split->unit != nullptr ? QString(" ") + split->unit->name : QString();
        value = split->number;
    }
    if (std::isfinite(value) && !isDragging()) {
        const QSignalBlocker blocker(slider_);
        slider_->setValue(static_cast<int>(std::lround(std::clamp((value - low_) / step_, 0.0, 1e6))));
    }
}

/// Where a pixel spans several steps, the roundest value near the handle.
int NumberSlider::roundedPosition() const {
    const double perPixel = step_ * slider_->maximum() / std::max(1, slider_->width() - 16);
    const double decade = std::pow(10, std::floor(std::log10(perPixel)));
    const double round = decade * (perPixel < 2 * decade ? 2 : perPixel < 5 * decade ? 5 : 10);
    const double value = round * std::round((low_ + slider_->sliderPosition() * step_) / round);
    return perPixel > step_ ? static_cast<int>(std::lround((value - low_) / step_)) : slider_->sliderPosition();
}

/// A formula gets more room than a number. The width holds still under a drag.
void NumberSlider::fitBox() {
    bool isNumber = false;
    (void)box_->text().toDouble(&isNumber);
    const int usual = fontMetrics().horizontalAdvance("-000.000") + 6;
    if (!isDragging()) {
        box_->setFixedWidth(
            isNumber ? usual : std::clamp(fontMetrics().horizontalAdvance(box_->text()) + 14, usual, 5 * usual / 2));
    }
}

bool NumberSlider::isDragging() const {
    return slider_->isSliderDown();
}

void showUnlessTyping(QLineEdit* box, const QString& text) {
    if (!(box->hasFocus() && box->isModified()) && box->text() != text) {
        box->setText(text);
        box->setCursorPosition(0);
    }
}

void onTyped(QLineEdit* box, const std::function<void()>& commit) {
    QObject::connect(box, &QLineEdit::editingFinished, box, [box, commit] {
        if (box->isModified()) {
            // Setting the text also empties the box's own history: from here on the design's undo takes over.
            const int cursor = box->cursorPosition();
            box->setText(box->text());
            box->setCursorPosition(cursor);
            commit();
        }
    });
}

void ignoreWheelUnlessFocused(QWidget* control) {
    control->setFocusPolicy(Qt::StrongFocus);
    control->installEventFilter(new WheelGuard(control));
}

} // namespace quasiscope
