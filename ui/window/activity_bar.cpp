#include "ui/window/activity_bar.h"

#include "ui/panels/form.h"

#include <QLabel>
#include <QProgressBar>

namespace quasiscope {

ActivityBar::ActivityBar(QWidget* parent)
    : QStatusBar(parent), status_(new QLabel), readout_(new QLabel), progress_(new QProgressBar) {
    status_->setObjectName("status");
    status_->setTextFormat(Qt::PlainText);
    status_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    readout_->setObjectName("readout");
    progress_->setFixedSize(340, fontMetrics().height() + 2);
    addWidget(status_, 1);
    addPermanentWidget(readout_);
    addPermanentWidget(progress_);
    progress_->hide();
    delay_.setSingleShot(true);
    delay_.setInterval(200);
    connect(&delay_, &QTimer::timeout, progress_, &QWidget::show);
}

void ActivityBar::setStatus(const QString& text, bool warning) {
    QPalette colours = palette();
    if (warning) {
        colours.setColor(QPalette::WindowText, warningColour(colours));
    }
    status_->setPalette(colours);
    status_->setText(text);
    status_->setToolTip("<p>" + text.toHtmlEscaped() + "</p>");
}

void ActivityBar::setBusy(bool busy) {
    if (!busy) {
        delay_.stop();
        progress_->hide();
        setProgress(0, {});
    } else if (progress_->isHidden() && !delay_.isActive()) {
        delay_.start();
    }
}

void ActivityBar::setProgress(double fraction, const QString& stage) {
    progress_->setValue(qRound(100 * fraction));
    progress_->setFormat(stage);
}

void ActivityBar::setReadout(const QString& text) {
    readout_->setText(text);
}

} // namespace quasiscope
