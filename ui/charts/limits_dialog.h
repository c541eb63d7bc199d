#pragma once

#include <QDialog>

#include <array>

class QLabel;
class QLineEdit;

namespace quasiscope {

class ChartView;

/// Sets the ends of a chart's axes, as they are typed.
class LimitsDialog : public QDialog {
    Q_OBJECT

public:
    explicit LimitsDialog(ChartView& view);

private:
    void display();
    void apply();

    ChartView& view_;
    /// For each axis, its low end and its high one.
    std::array<std::array<QLineEdit*, 2>, 2> boxes_{};
    QLabel* complaint_;
};

} // namespace quasiscope
