#pragma once

#include "ui/charts/chart_export.h"
#include "ui/document/workbench.h"

#include <QWidget>

class QLabel;
class QTabBar;
class QTableView;

namespace quasiscope {

class ChartView;
class TableModel;

/// A tab for each chart of each result, with that result's table beside it. Picking in either picks in both.
class ResultsPane : public QWidget {
    Q_OBJECT

public:
    explicit ResultsPane(Workbench& workbench, QWidget* parent = nullptr);

    /// The result whose chart is in front; may be null.
    [[nodiscard]] const std::shared_ptr<const Outcome>& shown() const { return shown_; }
    /// The chart in front, as it is zoomed.
    [[nodiscard]] std::optional<ChartFigure> figure() const;

    /// Keeps the present results in the charts, in grey, to compare later ones with.
    void setPinned(bool pinned);

protected:
    void resizeEvent(QResizeEvent* event) override;

private:
    void fitNotes();
    void rebuildTabs(const Study* changed);
    void showCurrent();
    void showState();
    void showPick();
    void pick(int row);

    Workbench& workbench_;
    QTabBar* tabs_;
    ChartView* chart_;
    QTableView* table_;
    TableModel* rows_;
    QLabel* notes_;
    /// The study and the chart behind each tab.
    std::vector<std::pair<const Study*, std::size_t>> pages_;
    std::shared_ptr<const Outcome> shown_;
    bool shownAsStale_ = false;
    std::map<const Study*, int> pickedRows_;
    std::vector<Chart> pinned_;
    const Study* lastInFront_ = nullptr;
    bool updating_ = false;
};

} // namespace quasiscope
