#pragma once

#include <QElapsedTimer>
#include <QStatusBar>
#include <QTimer>

class QLabel;
class QProgressBar;

namespace quasiscope {

/// The status bar: what the program is doing, how far it has got and at what cost, and the values under the cursor.
class ActivityBar : public QStatusBar {
    Q_OBJECT

public:
    explicit ActivityBar(QWidget* parent = nullptr);

    void setStatus(const QString& text, bool isError);
    /// The progress bar appears only once work has lasted a moment.
    void setBusy(bool busy);
    void setProgress(double fraction, const QString& stage);
    void setReadout(const QString& text);

protected:
    void changeEvent(QEvent* event) override;

private:
    void colourStatus();
    void showCost();

    QLabel* status_;
    QLabel* readout_;
    QProgressBar* progress_;
    QLabel* cost_;
    QTimer delay_;
    QTimer ticks_;
    /// Since the progress last started from nothing.
    QElapsedTimer clock_;
    double fraction_ = 0;
    double secondsAtFraction_ = 0;
    bool overdue_ = false;
    bool isError_ = false;
};

} // namespace quasiscope
