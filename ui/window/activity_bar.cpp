#include "ui/window/activity_bar.h"

#include "core/numerics/runtime/memory.h"
#include "ui/panels/form.h"

#include <QEvent>
#include <QLabel>
#include <QProgressBar>

namespace quasiscope {

ActivityBar::ActivityBar(QWidget* parent)
    : QStatusBar(parent), status_(new QLabel), readout_(new QLabel), progress_(new QProgressBar), cost_(new QLabel) {
    status_->setObjectName("status");
    status_->setTextFormat(Qt::PlainText);
    status_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    readout_->setObjectName("readout");
    progress_->setFixedSize(340, fontMetrics().height() + 2);
    addWidget(status_, 1);
    addPermanentWidget(readout_);
    cost_->setObjectName("cost");
    cost_->setIndent(12);
    cost_->setToolTip(tr("The time left at the pace so far, and the memory that the whole program holds now"));
    addPermanentWidget(cost_);
    addPermanentWidget(progress_);
    ticks_.setInterval(1000);
    connect(&ticks_, &QTimer::timeout, this, &ActivityBar::showCost);
    progress_->hide();
    delay_.setSingleShot(true);
    delay_.setInterval(200);
    connect(&delay_, &QTimer::timeout, progress_, &QWidget::show);
}

void ActivityBar::setStatus(const QString& text, bool isError) {
    isError_ = isError;
    colourStatus();
    status_->setText(text);
    status_->setToolTip("<p>" + text.toHtmlEscaped() + "</p>");
}

void ActivityBar::colourStatus() {
    QPalette colours;
    if (isError_) {
        colours.setColor(QPalette::WindowText, errorColour(palette()));
    }
    status_->setPalette(colours);
}

void ActivityBar::changeEvent(QEvent* event) {
    QStatusBar::changeEvent(event);
    if (event->type() == QEvent::PaletteChange) {
        colourStatus();
    }
}

void ActivityBar::setBusy(bool busy) {
    if (!busy) {
        delay_.stop();
        ticks_.stop();
        progress_->hide();
        cost_->clear();
        setProgress(0, {});
    } else if (progress_->isHidden() && !delay_.isActive()) {
        delay_.start();
        ticks_.start();
        clock_.start();
    }
}

void ActivityBar::setProgress(double fraction, const QString& stage) {
    if (fraction < fraction_) {
        clock_.start();
        overdue_ = false;
    }
    if (std::exchange(fraction_, fraction) != fraction) {
        secondsAtFraction_ = static_cast<double>(clock_.elapsed()) / 1000;
    }
    progress_->setValue(qRound(100 * fraction));
    progress_->setFormat(stage);
}

void ActivityBar::showCost() {
    const double seconds = static_cast<double>(clock_.elapsed()) / 1000;
    const double left = secondsAtFraction_ / fraction_ - seconds;
    // A step that outlasts the forecast shows that the pace was no guide.
    overdue_ = overdue_ || (fraction_ >= 0.02 && left < -1);
    const QString time =
        seconds < 1.5                  ? QString()
        : overdue_ || fraction_ < 0.02 ? tr("%1 s so far, ").arg(std::round(seconds))
        : left < 90 ? tr("About %1 s left, ").arg(left < 10 ? std::max(1.0, std::ceil(left)) : 5 * std::round(left / 5))
                    : tr("About %1 min left, ").arg(std::round(left / 60));
    cost_->setText(time + tr("%1 in use").arg(QString::fromStdString(formatBytes(memoryInUse()))));
}

void ActivityBar::setReadout(const QString& text) {
    readout_->setText(text);
}

} // namespace quasiscope
