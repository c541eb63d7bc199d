#pragma once

#include "ui/charts/chart_export.h"
#include "ui/document/next_steps.h"
#include "ui/document/workbench.h"

#include <QWidget>

class QComboBox;
class QLabel;
class QMenu;
class QPushButton;
class QSplitter;

namespace quasiscope {

class ChartView;
class NotesBox;
class ResultTable;

/// The list of results, and under it the present study's: its answer in words, a chart, its table, and what can be done
/// next. Picking in the chart or the table picks in both.
class ResultsPane : public QWidget {
    Q_OBJECT

public:
    explicit ResultsPane(Workbench& workbench, QWidget* parent = nullptr);

    /// May be null.
    [[nodiscard]] const std::shared_ptr<const Outcome>& shown() const { return shown_; }
    /// The chart in front, as it is zoomed.
    [[nodiscard]] std::optional<ChartFigure> figure() const;

protected:
    void resizeEvent(QResizeEvent* event) override;
    void changeEvent(QEvent* event) override;

private:
    QLayout* makeToolRow();
    void fitHeadline();
    void showWords();
    void showChip();
    void follow();
    void showCurrent();

    void showPick();
    void pick(int row);
    [[nodiscard]] std::vector<NextStep> stepsFor(int row) const;
    void offerSteps();
    void take(const NextStep& step);
    [[nodiscard]] QMenu* makeMenu(int row);
    void showChartMenu(const std::optional<Chart::Point>& point, const QPoint& place);

    Workbench& workbench_;
    QComboBox* charts_;
    ChartView* chart_;
    ResultTable* table_;
    QLabel* headline_;
    QLabel* chip_;
    QWidget* steps_;
    NotesBox* notes_;
    QSplitter* sides_;
    QPushButton* apply_;
    std::shared_ptr<const Outcome> shown_;
    bool shownAsStale_ = false;
    bool pinnedIsHidden_ = false;
    const Study* notesAreOf_ = nullptr;
    /// Each with the length of the table that it was picked from.
    std::map<const Study*, std::pair<int, int>> pickedRows_;
    /// The user's own, by the name of their chart.
    std::map<std::string, std::vector<Chart::Mark>> marks_;
    bool updating_ = false;
};

} // namespace quasiscope
