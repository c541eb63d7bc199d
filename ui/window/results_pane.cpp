#include "ui/window/results_pane.h"

#include "core/studies/study_list.h"
#include "ui/charts/chart_view.h"
#include "ui/document/control_names.h"
#include "ui/panels/form.h"
#include "ui/window/table_model.h"

#include <QAction>
#include <QClipboard>
#include <QGuiApplication>
#include <QHeaderView>
#include <QLabel>
#include <QScopedValueRollback>
#include <QSplitter>
#include <QTabBar>
#include <QTableView>
#include <QVBoxLayout>

namespace quasiscope {
namespace {

/// Puts a pinned chart's series behind the chart's own, in grey.
void underlay(Chart& chart, const Chart& pinned) {
    std::vector<Chart::Series> grey = pinned.series;
    for (Chart::Series& series : grey) {
        series.colour = -1;
        series.name = &series == &grey.front() ? "Pinned" : "";
        std::ranges::for_each(series.points, [](Chart::Point& point) { point.row = -1; });
    }
    chart.series.insert(chart.series.begin(), grey.begin(), grey.end());
}

} // namespace

ResultsPane::ResultsPane(Workbench& workbench, QWidget* parent)
    : QWidget(parent), workbench_(workbench), tabs_(new QTabBar), chart_(new ChartView), table_(new QTableView),
      rows_(new TableModel(this)), notes_(makeTextLabel()) {
    tabs_->setObjectName("charts");
    tabs_->setExpanding(false);
    tabs_->setDrawBase(false);
    notes_->setObjectName("notes");
    notes_->setContentsMargins(4, 2, 4, 2);
    notes_->hide();

    table_->setObjectName("results");
    table_->setAccessibleName(tr("Table of results"));
    table_->setModel(rows_);
    table_->setSelectionBehavior(QAbstractItemView::SelectRows);
    table_->setSelectionMode(QAbstractItemView::SingleSelection);
    table_->setTabKeyNavigation(false);
    table_->setHorizontalScrollMode(QAbstractItemView::ScrollPerPixel);
    table_->verticalHeader()->hide();
    table_->verticalHeader()->setDefaultSectionSize(fontMetrics().height() + 5);
    table_->horizontalHeader()->setHighlightSections(false);
    table_->horizontalHeader()->setResizeContentsPrecision(20);
    auto* copy = new QAction(tr("Copy Table"), table_);
    copy->setShortcut(QKeySequence::Copy);
    copy->setShortcutContext(Qt::WidgetShortcut);
    connect(copy, &QAction::triggered, this, [this] { QGuiApplication::clipboard()->setText(rows_->asText()); });
    table_->addAction(copy);
    table_->setContextMenuPolicy(Qt::ActionsContextMenu);

    auto* sides = new QSplitter;
    sides->addWidget(chart_);
    sides->addWidget(table_);
    sides->setSizes({1000, 1000});
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(0, 0, 0, 0);
    column->setSpacing(0);
    column->addWidget(tabs_);
    column->addWidget(sides, 1);
    column->addWidget(notes_);

    connect(&workbench, &Workbench::outcomeChanged, this, &ResultsPane::rebuildTabs);
    connect(&workbench.document(), &Document::changed, this, &ResultsPane::showState);
    connect(&workbench.document(), &Document::replaced, this, [this] {
        pickedRows_.clear();
        lastInFront_ = nullptr;
    });
    connect(&workbench.document(), &Document::changed, this, [this, study = allStudies().front()]() mutable {
        if (std::exchange(study, &workbench_.study()) != &workbench_.study() && workbench_.outcome(*study)) {
            rebuildTabs(study);
        }
    });
    connect(tabs_, &QTabBar::currentChanged, this, &ResultsPane::showCurrent);
    connect(chart_, &ChartView::picked, this, &ResultsPane::pick);
    connect(table_->selectionModel(), &QItemSelectionModel::selectionChanged, this,
            [this](const QItemSelection& selected) {
                if (!updating_ && !selected.empty()) {
                    pick(selected.first().top());
                }
            });
}

std::optional<ChartFigure> ResultsPane::figure() const {
    if (!shown_) {
        return std::nullopt;
    }
    return ChartFigure{chart_->chart(), chart_->range(), chart_->pickedRow(), ChartFigure().page,
                       shown_->model->design.text};
}

void ResultsPane::setPinned(bool pinned) {
    pinned_.clear();
    for (const auto& [study, number] : pages_) {
        if (pinned) {
            pinned_.push_back(workbench_.outcome(*study)->charts[number]);
        }
    }
    showCurrent();
}

void ResultsPane::rebuildTabs(const Study* changed) {
    const QSignalBlocker blocker(tabs_);
    const QString current = tabs_->tabText(tabs_->currentIndex());
    // A study comes to the front with its first result, and after that the user's choice of tab stands.
    const bool jump = workbench_.outcome(*changed) && changed == &workbench_.study() &&
                      std::exchange(lastInFront_, changed) != changed;
    while (tabs_->count() > 0) {
        tabs_->removeTab(0);
    }
    pages_.clear();
    int front = 0;
    for (const Study* study : allStudies()) {
        const auto outcome = workbench_.outcome(*study);
        for (std::size_t number = 0; outcome && number < outcome->charts.size(); ++number) {
            const QString name = QString::fromStdString(outcome->charts[number].name);
            if (jump ? study == changed && number == 0 : name == current) {
                front = tabs_->count();
            }
            tabs_->addTab(name);
            pages_.emplace_back(study, number);
        }
    }
    tabs_->setCurrentIndex(front);
    showCurrent();
}

void ResultsPane::showCurrent() {
    const QScopedValueRollback guard(updating_, true);
    const int page = tabs_->currentIndex();
    shown_ = page >= 0 ? workbench_.outcome(*pages_[page].first) : nullptr;
    shownAsStale_ = shown_ && workbench_.isStale(*shown_);

    Chart chart = shown_ ? shown_->charts[pages_[page].second] : Chart();
    for (const Chart& pinned : pinned_) {
        if (pinned.name == chart.name && pinned.x.title == chart.x.title && pinned.y.title == chart.y.title) {
            underlay(chart, pinned);
        }
    }
    QStringList notes;
    if (shownAsStale_) {
        chart.warning = "Stale: the design has changed";
    } else if (shown_) {
        std::ranges::transform(shown_->notes, std::back_inserter(notes), QString::fromStdString);
    }
    chart_->setChart(std::move(chart));
    rows_->show(shown_, shownAsStale_);
    table_->resizeColumnsToContents();
    // Keeping the room of stale notes stops the 3D view from jumping during a drag.
    notes_->setEnabled(!shownAsStale_);
    if (!shownAsStale_) {
        notes_->setText(withControlNames(notes.join(' ')));
        notes_->setVisible(!notes.empty());
        fitNotes();
    }
    showPick();
}

/// A splitter does not ask how high wrapped text is, and would take the room from the chart.
void ResultsPane::fitNotes() {
    notes_->setMinimumHeight(0);
    notes_->setMinimumHeight(std::clamp(notes_->heightForWidth(width()), 0, 8 * fontMetrics().height()));
}

void ResultsPane::resizeEvent(QResizeEvent*) {
    fitNotes();
}

void ResultsPane::showState() {
    if (shown_ && workbench_.isStale(*shown_) != shownAsStale_) {
        showCurrent();
    } else {
        showPick();
    }
}

void ResultsPane::showPick() {
    const QScopedValueRollback guard(updating_, true);
    int row = -1;
    if (shown_ && studyOf(*shown_).fields == Study::Fields::Modes) {
        const Design& design = workbench_.document().design();
        row = studyOf(*shown_).drawsField(design) ? std::min(design.view.mode, rows_->rowCount()) - 1 : -1;
    } else if (shown_ && pickedRows_.contains(&studyOf(*shown_))) {
        row = pickedRows_[&studyOf(*shown_)];
    }
    chart_->setPickedRow(row);
    if (row >= 0 && row < rows_->rowCount()) {
        table_->selectRow(row);
    }
}

void ResultsPane::pick(int row) {
    const auto outcome = shown_;
    pickedRows_[&studyOf(*outcome)] = row;
    const std::vector<std::string> assignments = outcome->pick(row);
    workbench_.document().assign(tr("pick"), assignments);
    if (studyOf(*outcome).fields == Study::Fields::None && !assignments.empty()) {
        workbench_.solveModesBeside();
    }
    showPick();
}

} // namespace quasiscope
