#include "ui/window/results_pane.h"

#include "core/design/design_text.h"
#include "core/studies/study_list.h"
#include "ui/charts/chart_view.h"
#include "ui/charts/limits_dialog.h"
#include "ui/document/control_names.h"
#include "ui/document/design_difference.h"
#include "ui/panels/form.h"
#include "ui/panels/icons.h"
#include "ui/window/table_model.h"

#include "core/report/physical_units.h"
#include "ui/window/remedy_bar.h"
#include <QAction>
#include <QClipboard>
#include <QGuiApplication>
#include <QHeaderView>
#include <QLabel>
#include <QPushButton>
#include <QScopedValueRollback>
#include <QScrollArea>
#include <QSplitter>
#include <QTabBar>
#include <QTableView>
#include <QVBoxLayout>

namespace quasiscope {
namespace {

/// Puts a pinned chart's series behind the chart's own, in grey.
void underlay(Chart& chart, const Chart& pinned, const std::string& label) {
    std::vector<Chart::Series> grey = pinned.series;
    for (Chart::Series& series : grey) {
        series.colour = -1;
        series.name.clear();
        std::ranges::for_each(series.points, [](Chart::Point& point) { point.row = -1; });
    }
    // Dashed lines are only guides to the eye, and the chart has its own.
    std::erase_if(grey, [](const Chart::Series& series) { return series.style == Chart::Series::Style::DashedLine; });
    for (Chart::Series& series : grey) {
        series.name = &series == &grey.front() || series.onlyForRow >= 0
                          ? label + (pinned.warning.empty() ? "" : ": " + pinned.warning)
                          : "";
    }
    chart.series.insert(chart.series.begin(), grey.begin(), grey.end());
    for (const Chart::Mark& mark : pinned.marks) {
        if (mark.low < mark.high) {
            chart.marks.insert(chart.marks.end(),
                               {{mark.onXAxis, mark.low, mark.low}, {mark.onXAxis, mark.high, mark.high}});
        }
    }
}

/// Whether two charts can share their axes.
bool areAlike(const Chart& one, const Chart& other) {
    const auto sameTick = [](const Chart::Tick& tick, const Chart::Tick& its) {
        return tick.label == its.label && std::abs(tick.position - its.position) < 1e-9;
    };
    return one.name == other.name && one.x.title() == other.x.title() && one.y.title() == other.y.title() &&
           std::ranges::equal(one.x.ticks, other.x.ticks, sameTick);
}

} // namespace

ResultsPane::ResultsPane(Workbench& workbench, QWidget* parent)
    : QWidget(parent), workbench_(workbench), tabs_(new QTabBar), chart_(new ChartView), table_(new QTableView),
      rows_(new TableModel(this)), headline_(makeTextLabel()), notes_(makeTextLabel()), notesArea_(new QScrollArea),
      remedies_(new RemedyBar(workbench)), sides_(new QSplitter), apply_(new QPushButton(tr("Apply"))),
      placeButton_(makeIconButton(Symbol::Layout, "placeResults", tr("Where the results stand"))) {
    headline_->setObjectName("headline");
    headline_->setContentsMargins(6, 5, 6, 5);
    QFont large = font();
    large.setBold(true);
    large.setPointSizeF(1.15 * large.pointSizeF());
    headline_->setFont(large);
    notes_->setObjectName("notes");
    notes_->setContentsMargins(6, 2, 6, 2);
    notesArea_->setWidget(notes_);
    notesArea_->setWidgetResizable(true);
    notesArea_->setFrameShape(QFrame::NoFrame);
    notesArea_->setFocusPolicy(Qt::NoFocus);
    setUpTable();
    sides_->addWidget(chart_);
    sides_->addWidget(table_);
    sides_->setSizes({1000, 1000});
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(0, 0, 0, 0);
    column->setSpacing(0);
    column->addLayout(makeTabRow());
    auto* answer = new QHBoxLayout;
    answer->addWidget(headline_, 1);
    answer->addWidget(apply_);
    answer->setContentsMargins(0, 0, 4, 0);
    column->addLayout(answer);
    apply_->setObjectName("apply");
    apply_->setToolTip(tr("Make the best design the present one, and find its gaps. One Undo takes it back."));
    connect(apply_, &QPushButton::clicked, this, [this] { workbench_.apply(*std::shared_ptr(shown_)); });
    column->addWidget(sides_, 1);
    column->addWidget(notesArea_);
    column->addWidget(remedies_);

    connect(&workbench, &Workbench::outcomeChanged, this, &ResultsPane::rebuildTabs);
    connect(&workbench, &Workbench::pinChanged, this, &ResultsPane::showCurrent);
    connect(&workbench, &Workbench::stateChanged, this, &ResultsPane::showWords);
    connect(&workbench.document(), &Document::changed, this, &ResultsPane::showState);
    connect(&workbench.document(), &Document::replaced, this, [this] {
        pickedRows_.clear();
        lastInFront_ = nullptr;
        chart_->setRange({});
    });
    connect(&workbench.document(), &Document::changed, this, [this, study = allStudies().front()]() mutable {
        if (std::exchange(study, &workbench_.study()) != &workbench_.study() && workbench_.outcome(*study)) {
            rebuildTabs(study);
        }
    });
    connect(tabs_, &QTabBar::currentChanged, this, &ResultsPane::showCurrent);
    connect(chart_, &ChartView::picked, this, &ResultsPane::pick);
}

QLayout* ResultsPane::makeTabRow() {
    tabs_->setObjectName("charts");
    tabs_->setExpanding(false);
    tabs_->setDrawBase(false);
    QToolButton* limits = makeIconButton(Symbol::Limits, "axisLimits", tr("Set the limits of the axes"));
    connect(limits, &QToolButton::clicked, this, [this] { (new LimitsDialog(*chart_))->open(); });
    connect(&workbench_, &Workbench::stateChanged, limits, [this, limits] { limits->setEnabled(shown_ != nullptr); });
    QToolButton* table = makeIconButton(Symbol::Table, "showTable", tr("Show the table"));
    table->setCheckable(true);
    table->setChecked(true);
    connect(table, &QToolButton::toggled, table_, &QWidget::setVisible);
    placeButton_->setPopupMode(QToolButton::InstantPopup);
    auto* row = new QHBoxLayout;
    row->addWidget(tabs_, 1);
    for (QToolButton* button : {limits, table, placeButton_}) {
        row->addWidget(button);
    }
    return row;
}

void ResultsPane::setUpTable() {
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

void ResultsPane::rebuildTabs(const Study* changed) {
    const QSignalBlocker blocker(tabs_);
    const QString current = tabs_->tabText(tabs_->currentIndex());
    const Study* inFront = shown_ ? &studyOf(*shown_) : nullptr;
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
            if (jump ? study == changed && number == 0 : study == inFront && (number == 0 || name == current)) {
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
    const auto pinned = shown_ ? workbench_.pinned(studyOf(*shown_)) : nullptr;

    pinnedIsHidden_ = pinned && !chart.map;
    for (Chart other : pinned ? pinned->charts : std::vector<Chart>()) {
        // It may have been pinned before the design had a size.
        applyUnits(shown_->model->units, other);
        if (areAlike(chart, other)) {
            underlay(chart, other,
                     labelOfPinned(pinned->model->design, shown_->model->design, &studyOf(*shown_)).toStdString());
            pinnedIsHidden_ = false;
        }
    }
    if (shownAsStale_) {
        chart.warning = "Stale: the design has changed";
    }
    chart_->setChart(std::move(chart));
    rows_->show(shown_, pinned.get(), shownAsStale_);
    table_->resizeColumnsToContents();
    showWords();
    showPick();
}

void ResultsPane::showWords() {
    const Document& document = workbench_.document();
    const bool uncertain = shown_ && !shownAsStale_ && !warningOf(*shown_).empty();
    QPalette colours;
    if (uncertain) {
        colours.setColor(QPalette::WindowText, warningColour(palette()));
    }
    headline_->setPalette(colours);
    headline_->setEnabled(shown_ && !shownAsStale_);
    headline_->setText(shown_
                           ? (shownAsStale_ ? tr("Stale: ") : "") + QString::fromStdString(headlineWithStatus(*shown_))
                       : workbench_.isSolving() ? tr("Solving…")
                                                : tr("No result yet"));
    apply_->setVisible(shown_ && shown_->proposal);
    chart_->setPlaceholder(workbench_.isSolving() ? "" : tr("Press Solve."));
    // Keeping the room of stale notes stops the 3D view from jumping during a drag.
    notes_->setEnabled(!shownAsStale_);
    remedies_->setEnabled(!shownAsStale_);
    const Study* study = shown_ ? &studyOf(*shown_) : nullptr;
    if (std::exchange(notesAreOf_, study) != study || !shownAsStale_) {
        // A changed design may no longer be what its description says.
        QStringList notes(
            !document.isAsOpened() ? "" : QString::fromStdString(document.design().typed(designKeys::description)));
        const Diagnostics own = shown_ ? shown_->notes : Diagnostics();
        for (const Diagnostic& note : own) {
            notes << (note.code != Code::Answer ? withControlNames(QString::fromStdString(note.text)) : "");
        }
        remedies_->offer(shown_ && !shown_->provisional ? own : Diagnostics());
        notes << (pinnedIsHidden_ ? tr("The pinned result has other axes, so it is not drawn.") : "");
        notes.removeAll("");
        notes_->setText(notes.join(' '));
    }
    fitText();
}

/// A splitter does not ask how high wrapped text is, and would take the room from the chart.
void ResultsPane::fitText() {
    const int most = std::clamp(height() / 5 / fontMetrics().lineSpacing(), 3, 8) * fontMetrics().lineSpacing() + 4;
    notesArea_->setFixedHeight(notes_->text().isEmpty() ? 0 : std::min(notes_->heightForWidth(width()), most));
    headline_->setMinimumHeight(0);
    headline_->setMinimumHeight(
        std::max(0, headline_->heightForWidth(width() - (apply_->isHidden() ? 0 : apply_->sizeHint().width() + 4))));
}

void ResultsPane::resizeEvent(QResizeEvent*) {
    fitText();
    if (const Qt::Orientation way = width() > 1.6 * height() ? Qt::Horizontal : Qt::Vertical;
        way != sides_->orientation()) {
        sides_->setOrientation(way);
        sides_->setSizes({way == Qt::Horizontal ? 1100 : 3000, 1000});
    }
}

void ResultsPane::changeEvent(QEvent* event) {
    if (event->type() == QEvent::PaletteChange) {
        showWords();
    }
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
    if (shown_ && studyOf(*shown_).fieldsFor(shown_->model->design) == Study::Fields::Modes) {
        const Design& design = workbench_.document().design();
        row = studyOf(*shown_).drawsField(design) ? std::min(design.view.mode, rows_->rowCount()) - 1 : -1;
    } else if (shown_ && pickedRows_.contains(&studyOf(*shown_))) {
        const auto [picked, among] = pickedRows_[&studyOf(*shown_)];
        row = among == rows_->rowCount() ? picked : -1;
    }
    chart_->setPickedRow(row);
    if (row >= 0 && row < rows_->rowCount()) {
        table_->selectRow(row);
    }
}

void ResultsPane::pick(int row) {
    const auto outcome = shown_;
    pickedRows_[&studyOf(*outcome)] = {row, rows_->rowCount()};
    std::vector<std::string> assignments = outcome->pick(row);
    if (!assignments.empty()) {
        assignments.push_back(assignmentOf(viewKeys::epsilonOnly, {}));
    }
    // A cut through the layers shows more of a field than a surface does.
    if (const Design& design = workbench_.document().design();
        design.isStack() && !design.hasAny({&viewKeys::isosurface, &viewKeys::slices[1]})) {
        assignments.insert(assignments.end(), {assignmentOf(viewKeys::isosurface, {"false"}),
                                               assignmentOf(viewKeys::slices[1], {"true"})});
    }
    workbench_.document().browse(assignments);
    if (studyOf(*outcome).fieldsFor(outcome->model->design) == Study::Fields::None && !assignments.empty() &&
        outcome->picksModes()) {
        workbench_.solveModesBeside();
    }
    showPick();
}

} // namespace quasiscope
