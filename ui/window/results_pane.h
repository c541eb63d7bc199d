#pragma once

#include "ui/charts/chart_export.h"
#include "ui/document/workbench.h"

#include <QWidget>

class QLabel;
class QPushButton;
class QScrollArea;
class QSplitter;
class QTabBar;
class QToolButton;
class QTableView;

namespace quasiscope {

class ChartView;
class RemedyBar;
class TableModel;

/// A tab for each chart of each result, under its answer in words and with its table. Picking in either picks in both.
class ResultsPane : public QWidget {
    Q_OBJECT

public:
    explicit ResultsPane(Workbench& workbench, QWidget* parent = nullptr);

    /// The result whose chart is in front; may be null.
    [[nodiscard]] const std::shared_ptr<const Outcome>& shown() const { return shown_; }
    /// The chart in front, as it is zoomed.
    [[nodiscard]] std::optional<ChartFigure> figure() const;

    /// For a menu of the places that the pane can take.
    [[nodiscard]] QToolButton* placeButton() const { return placeButton_; }

protected:
    void resizeEvent(QResizeEvent* event) override;
    void changeEvent(QEvent* event) override;

private:
    void setUpTable();
    QLayout* makeTabRow();
    void fitText();
    void showWords();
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
    QLabel* headline_;
    QLabel* notes_;
    QScrollArea* notesArea_;
    RemedyBar* remedies_;
    QSplitter* sides_;
    QPushButton* apply_;
    QToolButton* placeButton_;
    /// The study and the chart behind each tab.
    std::vector<std::pair<const Study*, std::size_t>> pages_;
    std::shared_ptr<const Outcome> shown_;
    bool shownAsStale_ = false;
    bool pinnedIsHidden_ = false;
    const Study* notesAreOf_ = nullptr;
    /// Each with the length of the table that it was picked from.
    std::map<const Study*, std::pair<int, int>> pickedRows_;
    const Study* lastInFront_ = nullptr;
    bool updating_ = false;
};

} // namespace quasiscope
