#pragma once

#include "ui/charts/figure_page.h"

#include <QDialog>

class QCheckBox;
class QDoubleSpinBox;
class QLabel;
class QSpinBox;

namespace quasiscope {

/// Asks for a figure's printed size, and shows it as it will be. It remembers the answer.
class FigureDialog : public QDialog {
    Q_OBJECT

public:
    struct Subject {
        /// Under which its settings are kept.
        QString name;
        /// The height that suits a width, in logical pixels.
        std::function<double(double)> heightFor;
        /// May throw InputError.
        std::function<QImage(const FigureOptions&)> draw;
        bool mayBeTransparent = false;
        /// If positive, a number of frames is asked for too.
        int frames = 0;
    };

    FigureDialog(Subject subject, QWidget* parent);

    [[nodiscard]] FigureOptions options() const;
    [[nodiscard]] int frames() const;

private:
    QWidget* makeColumnButtons();
    void showPreview();

    Subject subject_;
    QDoubleSpinBox* width_;
    QDoubleSpinBox* height_;
    QDoubleSpinBox* pointSize_;
    QSpinBox* dpi_;
    QSpinBox* frames_;
    QCheckBox* fitsHeight_;
    QCheckBox* transparent_;
    QLabel* preview_;
    QLabel* pixels_;
};

} // namespace quasiscope
