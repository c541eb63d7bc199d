#include "ui/window/figure_dialog.h"

#include "core/numerics/errors.h"

#include <QCheckBox>
#include <QDialogButtonBox>
#include <QDoubleSpinBox>
#include <QFormLayout>
#include <QLabel>
#include <QPushButton>
#include <QSettings>

namespace quasiscope {
namespace {

constexpr QSize previewSize(560, 460);
/// The usual widths of a journal's column and of its page, in mm.
constexpr std::array columnWidths{86.0, 178.0};

QDoubleSpinBox* makeMeasure(const QString& name, double low, double high, const QString& unit) {
    auto* spinner = new QDoubleSpinBox;
    spinner->setObjectName("figure." + name);
    spinner->setDecimals(1);
    spinner->setRange(low, high);
    spinner->setSuffix(' ' + unit);
    spinner->setKeyboardTracking(false);
    return spinner;
}

} // namespace

FigureDialog::FigureDialog(Subject subject, QWidget* parent)
    : QDialog(parent), subject_(std::move(subject)), width_(makeMeasure("width", 40, 600, "mm")),
      height_(makeMeasure("height", 15, 900, "mm")), pointSize_(makeMeasure("font", 5, 24, "pt")), dpi_(new QSpinBox),
      frames_(new QSpinBox), fitsHeight_(new QCheckBox(tr("&Fit the height"))),
      transparent_(new QCheckBox(tr("&Transparent background"))), preview_(new QLabel), pixels_(new QLabel) {
    setObjectName("figure");
    setWindowTitle(tr("Figure"));
    const QSettings settings;
    const auto kept = [&](const char* key, double usual) {
        return settings.value(subject_.name + '/' + key, usual).toDouble();
    };
    width_->setValue(kept("width", columnWidths[1]));
    height_->setValue(kept("height", 120));
    pointSize_->setValue(kept("font", 9));
    dpi_->setRange(48, 1200);
    dpi_->setValue(qRound(kept("dpi", subject_.name == "frames" ? 150 : 300)));
    frames_->setRange(2, 1000);
    frames_->setValue(subject_.frames);
    fitsHeight_->setChecked(kept("fit", 1) != 0);
    transparent_->setChecked(subject_.mayBeTransparent && settings.value(subject_.name + "/transparent").toBool());
    preview_->setObjectName("figure.preview");
    preview_->setFixedSize(previewSize);
    preview_->setAlignment(Qt::AlignCenter);
    preview_->setWordWrap(true);
    preview_->setBackgroundRole(QPalette::Mid);
    preview_->setAutoFillBackground(true);

    auto* form = new QFormLayout;
    form->addRow(makeColumnButtons());
    form->addRow(tr("&Width"), width_);
    form->addRow(tr("&Height"), height_);
    form->addRow(fitsHeight_);
    form->addRow(tr("Te&xt"), pointSize_);
    form->addRow(tr("&Dots per inch"), dpi_);
    for (const auto& [wanted, label, control] :
         {std::tuple<bool, QString, QWidget*>(subject_.frames > 0, tr("F&rames"), frames_),
          {subject_.mayBeTransparent, {}, transparent_}}) {
        control->setParent(this);
        control->setVisible(wanted);
        if (wanted) {
            form->addRow(label, control);
        }
    }
    form->addRow(pixels_);
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok | QDialogButtonBox::Cancel);
    auto* grid = new QGridLayout(this);
    grid->addWidget(preview_, 0, 0, 2, 1);
    grid->addLayout(form, 0, 1);
    grid->addWidget(buttons, 1, 1);
    connect(buttons, &QDialogButtonBox::accepted, this, &QDialog::accept);
    connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
    for (const QDoubleSpinBox* spinner : {width_, height_, pointSize_}) {
        connect(spinner, &QDoubleSpinBox::valueChanged, this, &FigureDialog::showPreview);
    }
    connect(dpi_, &QSpinBox::valueChanged, this, &FigureDialog::showPreview);
    connect(fitsHeight_, &QCheckBox::toggled, this, &FigureDialog::showPreview);
    connect(transparent_, &QCheckBox::toggled, this, &FigureDialog::showPreview);
    connect(this, &QDialog::accepted, this, [this] {
        QSettings answers;
        answers.beginGroup(subject_.name);
        answers.setValue("width", width_->value());
        answers.setValue("height", height_->value());
        answers.setValue("font", pointSize_->value());
        answers.setValue("dpi", dpi_->value());
        answers.setValue("fit", static_cast<int>(fitsHeight_->isChecked()));
        answers.setValue("transparent", transparent_->isChecked());
    });
    showPreview();
}

QWidget* FigureDialog::makeColumnButtons() {
    auto* holder = new QWidget;
    auto* line = new QHBoxLayout(holder);
    line->setContentsMargins(0, 0, 0, 0);
    for (const double width : columnWidths) {
        auto* button = new QPushButton(width == columnWidths[0] ? tr("One column") : tr("Two columns"));
        button->setObjectName(QString("figure.%1mm").arg(width));
        button->setToolTip(tr("%1 mm").arg(width));
        button->setAutoDefault(false);
        connect(button, &QPushButton::clicked, this, [this, width] { width_->setValue(width); });
        line->addWidget(button);
    }
    return holder;
}

FigureOptions FigureDialog::options() const {
    FigureOptions page{{}, static_cast<double>(dpi_->value()), transparent_->isChecked(), pointSize_->value()};
    page.setWidth(width_->value(), [this](double width) {
        return fitsHeight_->isChecked() ? subject_.heightFor(width) : width * height_->value() / width_->value();
    });
    return page;
}

int FigureDialog::frames() const {
    return frames_->value();
}

void FigureDialog::showPreview() {
    FigureOptions page = options();
    const QSignalBlocker blocker(height_);
    height_->setEnabled(!fitsHeight_->isChecked());
    if (fitsHeight_->isChecked()) {
        height_->setValue(25.4 * page.pixels.height() / page.dpi);
    }
    pixels_->setText(tr("%1 × %2 pixels").arg(page.pixels.width()).arg(page.pixels.height()));
    // The same page, with fewer dots.
    const QSize shown = page.pixels.scaled((previewSize - QSize(16, 16)) * devicePixelRatioF(), Qt::KeepAspectRatio);
    page.dpi *= static_cast<double>(shown.width()) / page.pixels.width();
    page.pixels = shown;
    try {
        QPixmap picture = QPixmap::fromImage(subject_.draw(page));
        picture.setDevicePixelRatio(devicePixelRatioF());
        preview_->setPixmap(picture);
    } catch (const InputError& error) {
        preview_->setText(QString::fromUtf8(error.what()));
    }
}

} // namespace quasiscope
