#include "ui/window/figure_dialog.h"

#include <QCheckBox>
#include <QDialog>
#include <QDialogButtonBox>
#include <QFormLayout>
#include <QLabel>
#include <QSettings>
#include <QSpinBox>

namespace quasiscope {

std::optional<FigureOptions> askFigureOptions(QWidget* parent, const QSize& onScreen, int* frames) {
    QSettings settings;
    settings.beginGroup(frames != nullptr ? "frames" : "figure");
    QDialog dialog(parent);
    dialog.setWindowTitle(QObject::tr("Picture Size"));
    auto* form = new QFormLayout(&dialog);
    const auto addNumber = [&](const QString& label, int low, int high, int value) {
        auto* spinner = new QSpinBox;
        spinner->setRange(low, high);
        spinner->setValue(value);
        form->addRow(label, spinner);
        return spinner;
    };
    const int usualDpi = frames != nullptr ? 96 : 300;
    const QSize usual = settings.value("pixels", onScreen * (usualDpi / 96.0)).toSize();
    QSpinBox* width = addNumber(QObject::tr("&Width (pixels)"), 64, 16384, usual.width());
    QSpinBox* height = addNumber(QObject::tr("&Height (pixels)"), 64, 16384, usual.height());
    QSpinBox* dpi = addNumber(QObject::tr("&Resolution (DPI)"), 48, 2400, settings.value("dpi", usualDpi).toInt());
    QSpinBox* count = frames != nullptr && *frames > 0 ? addNumber(QObject::tr("&Frames"), 2, 1000, *frames) : nullptr;
    auto* transparent = new QCheckBox(QObject::tr("&Transparent background"));
    transparent->setChecked(settings.value("transparent").toBool());
    form->addRow(transparent);

    auto* printed = new QLabel;
    form->addRow(printed);
    const auto describe = [&] {
        printed->setText(QObject::tr("Prints at %1 × %2 mm, with 9 pt text.")
                             .arg(25.4 * width->value() / dpi->value(), 0, 'f', 0)
                             .arg(25.4 * height->value() / dpi->value(), 0, 'f', 0));
    };
    for (QSpinBox* spinner : {width, height, dpi}) {
        QObject::connect(spinner, &QSpinBox::valueChanged, &dialog, describe);
    }
    describe();
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok | QDialogButtonBox::Cancel);
    form->addRow(buttons);
    QObject::connect(buttons, &QDialogButtonBox::accepted, &dialog, &QDialog::accept);
    QObject::connect(buttons, &QDialogButtonBox::rejected, &dialog, &QDialog::reject);
    if (dialog.exec() != QDialog::Accepted) {
        return std::nullopt;
    }

    const FigureOptions options{
        {width->value(), height->value()}, static_cast<double>(dpi->value()), transparent->isChecked()};
    settings.setValue("pixels", options.pixels);
    settings.setValue("dpi", dpi->value());
    settings.setValue("transparent", options.transparent);
    if (count != nullptr) {
        *frames = count->value();
    }
    return options;
}

} // namespace quasiscope
