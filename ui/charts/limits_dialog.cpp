#include "ui/charts/limits_dialog.h"

#include "ui/charts/chart_view.h"

#include <QDialogButtonBox>
#include <QGridLayout>
#include <QLabel>
#include <QLineEdit>
#include <QPushButton>

#include <cmath>

namespace quasiscope {

LimitsDialog::LimitsDialog(ChartView& view) : QDialog(&view), view_(view), complaint_(new QLabel) {
    setObjectName("limits");
    setWindowTitle(tr("Axes"));
    setAttribute(Qt::WA_DeleteOnClose);
    auto* grid = new QGridLayout(this);
    grid->addWidget(new QLabel(tr("Title")), 0, 0);
    grid->addWidget(new QLabel(tr("From")), 0, 1);
    grid->addWidget(new QLabel(tr("To")), 0, 2);
    for (int axis = 0; axis < 2; ++axis) {
        auto* title = new QLineEdit(QString::fromStdString((axis == 0 ? view.chart().x : view.chart().y).label));
        title->setObjectName(QString("limits.%1.title").arg("xy"[axis]));
        title->setMinimumWidth(180);
        connect(title, &QLineEdit::textEdited, this,
                [this, axis](const QString& text) { view_.setAxisLabel(axis, text.toStdString()); });
        grid->addWidget(title, axis + 1, 0);
        for (int end = 0; end < 2; ++end) {
            QLineEdit* box = boxes_[axis][end] = new QLineEdit;
            box->setObjectName(QString("limits.%1.%2").arg("xy"[axis]).arg(end == 0 ? "from" : "to"));
            grid->addWidget(box, axis + 1, end + 1);
            connect(box, &QLineEdit::textEdited, this, &LimitsDialog::apply);
        }
    }
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok);
    connect(buttons, &QDialogButtonBox::accepted, this, [this] {
        if (complaint_->text().isEmpty()) {
            accept();
        }
    });
    connect(buttons->addButton(tr("Fit the Data"), QDialogButtonBox::ResetRole), &QPushButton::clicked, this, [this] {
        view_.setRange({});
        display();
    });
    grid->addWidget(complaint_, 3, 0, 1, 3);
    grid->addWidget(buttons, 4, 0, 1, 3);
    display();
}

void LimitsDialog::display() {
    const ChartRange range = view_.range();
    for (int axis = 0; axis < 2; ++axis) {
        const bool logarithmic = (axis == 0 ? view_.chart().x : view_.chart().y).logarithmic;
        const double narrowness = std::abs(range.high[axis]) / (range.high[axis] - range.low[axis]);
        const int digits = 4 + static_cast<int>(std::log10(std::max(narrowness, 1.0)));
        for (int end = 0; end < 2; ++end) {
            const double place = (end == 0 ? range.low : range.high)[axis];
            boxes_[axis][end]->setText(QString::number(logarithmic ? std::pow(10, place) : place, 'g', digits));
        }
    }
    complaint_->clear();
}

void LimitsDialog::apply() {
    ChartRange range = view_.range();
    for (int axis = 0; axis < 2; ++axis) {
        const bool logarithmic = (axis == 0 ? view_.chart().x : view_.chart().y).logarithmic;
        for (int end = 0; end < 2; ++end) {
            bool isNumber = false;
            const double typed = boxes_[axis][end]->text().toDouble(&isNumber);
            if (boxes_[axis][end]->isModified()) {
                (end == 0 ? range.low : range.high)[axis] = !isNumber ? NAN : logarithmic ? std::log10(typed) : typed;
            }
        }
        if (const double width = range.high[axis] - range.low[axis];
            !std::isnormal(width) || width < 1e-12 * std::abs(range.high[axis])) {
            complaint_->setText(logarithmic ? tr("Give two positive numbers, the smaller first.")
                                            : tr("Give two numbers, the smaller first."));
            return;
        }
    }
    complaint_->clear();
    view_.setRange(range);
}

} // namespace quasiscope
