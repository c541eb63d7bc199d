#include "ui/results/results_pane.h"

#include "core/design/design_text.h"
#include "core/report/physical_units.h"
#include "ui/charts/chart_view.h"
#include "ui/charts/limits_dialog.h"
#include "ui/document/design_difference.h"
#include "ui/panels/form.h"
#include "ui/panels/icons.h"
#include "ui/results/notes_box.h"
#include "ui/results/result_list_view.h"
#include "ui/results/result_table.h"

#include <QComboBox>
#include <QInputDialog>
#include <QLabel>
#include <QMenu>
#include <QPushButton>
#include <QScopedValueRollback>
#include <QSplitter>
#include <QVBoxLayout>
#include <fmt/format.h>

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
    : QWidget(parent), workbench_(workbench), charts_(new QComboBox), chart_(new ChartView), table_(new ResultTable),
      headline_(makeTextLabel()), chip_(new QLabel), steps_(new QWidget), notes_(new NotesBox(workbench)),
      sides_(new QSplitter(Qt::Vertical)), apply_(new QPushButton(tr("Apply"))) {
    headline_->setObjectName("headline");
    headline_->setContentsMargins(6, 5, 6, 2);
    QFont large = font();
    large.setBold(true);
    large.setPointSizeF(1.08 * large.pointSizeF());
    headline_->setFont(large);
    apply_->setObjectName("apply");
    apply_->setToolTip(tr("Make the best design the present one, and find its gaps. One Undo takes it back."));
    connect(apply_, &QPushButton::clicked, this, [this] { workbench_.apply(*std::shared_ptr(shown_)); });
    auto* stepRow = new QHBoxLayout(steps_);
    stepRow->setContentsMargins(4, 4, 4, 0);
    stepRow->setSpacing(4);
    stepRow->setAlignment(Qt::AlignLeft);
    steps_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    sides_->addWidget(chart_);
    sides_->addWidget(table_);
    sides_->setSizes({3000, 1050});
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(0, 0, 0, 0);
    column->setSpacing(0);
    column->addWidget(new ResultListView(workbench));
    column->addWidget(headline_);
    column->addLayout(makeToolRow());
    column->addWidget(sides_, 1);
    column->addWidget(steps_);
    column->addWidget(notes_);

    connect(&workbench, &Workbench::outcomeChanged, this, &ResultsPane::follow);
    connect(&workbench, &Workbench::pinChanged, this, &ResultsPane::showCurrent);
    connect(&workbench, &Workbench::stateChanged, this, &ResultsPane::showWords);
    connect(&workbench.document(), &Document::changed, this, &ResultsPane::follow);
    connect(&workbench.document(), &Document::replaced, this, [this] {
        pickedRows_.clear();
        marks_.clear();
        chart_->setRange({});
    });
    connect(charts_, &QComboBox::currentIndexChanged, this, &ResultsPane::showCurrent);
    connect(chart_, &ChartView::picked, this, &ResultsPane::pick);
    connect(chart_, &ChartView::menuRequested, this, &ResultsPane::showChartMenu);
    connect(table_->selectionModel(), &QItemSelectionModel::selectionChanged, this,
            [this](const QItemSelection& selected) {
                if (!updating_ && !selected.empty()) {
                    pick(selected.first().top());
                }
            });
    table_->setContextMenuPolicy(Qt::CustomContextMenu);
    connect(table_, &QWidget::customContextMenuRequested, this, [this](const QPoint& place) {
        QMenu* menu = makeMenu(table_->indexAt(place).row());
        table_->addOwnActions(*menu);
        menu->popup(table_->viewport()->mapToGlobal(place));
    });
}

QLayout* ResultsPane::makeToolRow() {
    charts_->setObjectName("charts");
    charts_->setAccessibleName(tr("Chart"));
    charts_->setSizeAdjustPolicy(QComboBox::AdjustToContents);
    charts_->hide();
    chip_->setObjectName("chip");
    chip_->setTextFormat(Qt::PlainText);
    chip_->setMinimumWidth(1);
    QToolButton* limits = makeIconButton(Symbol::Limits, "axisLimits", tr("Set the limits and titles of the axes"));
    connect(limits, &QToolButton::clicked, this, [this] { (new LimitsDialog(*chart_))->open(); });
    connect(&workbench_, &Workbench::stateChanged, limits, [this, limits] { limits->setEnabled(shown_ != nullptr); });
    QToolButton* table = makeIconButton(Symbol::Table, "showTable", tr("Show the table"));
    table->setCheckable(true);
    table->setChecked(true);
    connect(table, &QToolButton::toggled, table_, &QWidget::setVisible);
    auto* row = new QHBoxLayout;
    row->setContentsMargins(6, 0, 0, 2);
    row->setSpacing(3);
    row->addWidget(chip_, 0, Qt::AlignVCenter);
    row->addWidget(apply_);
    row->addStretch(1);
    for (QWidget* tool : std::initializer_list<QWidget*>{charts_, limits, table}) {
        row->addWidget(tool);
    }
    return row;
}

std::optional<ChartFigure> ResultsPane::figure() const {
    if (!shown_) {
        return std::nullopt;
    }
    return ChartFigure{chart_->chart(), chart_->range(), chart_->pickedRow(), ChartFigure().page,
                       shown_->model->design.text};
}

void ResultsPane::follow() {
    const auto present = workbench_.outcome(workbench_.study());
    if (present == shown_ && (!shown_ || workbench_.isStale(*shown_) == shownAsStale_)) {
        showWords();
        showPick();
        return;
    }
    shown_ = present;
    QStringList names;
    for (const Chart& chart : shown_ ? std::span(shown_->charts) : std::span<const Chart>()) {
        names << QString::fromStdString(chart.name);
    }
    QStringList listed;
    for (int place = 0; place < charts_->count(); ++place) {
        listed << charts_->itemText(place);
    }
    if (names != listed) {
        const QSignalBlocker blocker(charts_);
        const QString chosen = charts_->currentText();
        charts_->clear();
        charts_->addItems(names);
        charts_->setCurrentIndex(names.value(0) == listed.value(0) ? std::max(0, charts_->findText(chosen)) : 0);
        charts_->setVisible(names.size() > 1);
    }
    showCurrent();
}

void ResultsPane::showCurrent() {
    const QScopedValueRollback guard(updating_, true);
    shownAsStale_ = shown_ && workbench_.isStale(*shown_);
    Chart chart = shown_ && charts_->currentIndex() >= 0 ? shown_->charts[charts_->currentIndex()] : Chart();
    std::ranges::copy(marks_[chart.name], std::back_inserter(chart.marks));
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
    table_->display(shown_, pinned.get(), shownAsStale_);
    showWords();
    showPick();
}

void ResultsPane::showChip() {
    const QString warning = !shown_ ? "" : shownAsStale_ ? tr("Stale") : QString::fromStdString(warningOf(*shown_));
    const QString colour = warningColour(palette()).name();
    if (const QString look =
            QString("#chip { color: %1; border: 1px solid %1; border-radius: 8px; padding: 0 4px; }").arg(colour);
        chip_->styleSheet() != look) {
        chip_->setStyleSheet(look);
    }
    chip_->setText(warning);
    chip_->setToolTip(shownAsStale_ ? tr("The design has changed since. Press Solve, or click the result in the list.")
                                    : warning);
    chip_->setVisible(!warning.isEmpty());
}

void ResultsPane::showWords() {
    QString headline = shown_                   ? QString::fromStdString(shown_->headline)
                       : workbench_.isSolving() ? tr("Solving…")
                                                : tr("No result yet");
    headline_->setText(headline.replace(0, 1, headline.left(1).toUpper()));
    headline_->setEnabled(shown_ && !shownAsStale_);
    showChip();
    apply_->setVisible(shown_ && shown_->proposal);
    chart_->setPlaceholder(workbench_.isSolving() ? "" : tr("Press Solve."));
    // Keeping the room of stale notes stops the chart from jumping during a drag.
    notes_->setEnabled(!shownAsStale_);
    steps_->setEnabled(!shownAsStale_);
    const Study* study = shown_ ? &studyOf(*shown_) : nullptr;
    if (std::exchange(notesAreOf_, study) != study || !shownAsStale_) {
        Diagnostics own = shown_ ? shown_->notes : Diagnostics();
        for (Diagnostic& note : own) {
            note.remedy.resize(shown_->provisional ? 0 : note.remedy.size());
        }
        notes_->display(own, {pinnedIsHidden_ ? tr("The pinned result has other axes, so it is not drawn.") : "",
                              QString::fromStdString(workbench_.document().design().typed(designKeys::description))});
    }
    fitHeadline();
}

/// A splitter does not ask how high wrapped text is.
void ResultsPane::fitHeadline() {
    headline_->setMinimumHeight(0);
    headline_->setMinimumHeight(std::max(0, headline_->heightForWidth(width())));
}

void ResultsPane::resizeEvent(QResizeEvent*) {
    fitHeadline();
    sides_->setOrientation(width() > 1.6 * height() ? Qt::Horizontal : Qt::Vertical);
}

void ResultsPane::changeEvent(QEvent* event) {
    if (event->type() == QEvent::PaletteChange) {
        showChip();
    }
}

std::vector<NextStep> ResultsPane::stepsFor(int row) const {
    return shown_ ? nextSteps(*shown_, row) : std::vector<NextStep>();
}

void ResultsPane::offerSteps() {
    const std::vector<NextStep> steps = stepsFor(chart_->pickedRow());
    QList<QToolButton*> buttons = steps_->findChildren<QToolButton*>();
    while (buttons.size() < std::ssize(steps)) {
        auto* button = new QToolButton;
        connect(button, &QToolButton::clicked, this,
                [this, place = buttons.size()] { take(stepsFor(chart_->pickedRow()).at(place)); });
        steps_->layout()->addWidget(buttons.emplace_back(button));
    }
    for (qsizetype place = 0; place < buttons.size(); ++place) {
        const NextStep step = place < std::ssize(steps) ? steps[place] : NextStep();
        buttons[place]->setObjectName(step.name);
        buttons[place]->setText(step.label);
        buttons[place]->setToolTip(step.help);
        buttons[place]->setVisible(!step.name.isEmpty());
    }
    steps_->setVisible(!steps.empty());
}

void ResultsPane::take(const NextStep& step) {
    if (!step.change) {
        pick(step.row);
        return;
    }
    bool accepted = true;
    const double answer = step.question.isEmpty()
                              ? 0
                              : QInputDialog::getDouble(this, QString(step.label).remove(u'…'), step.question,
                                                        step.usualAnswer, 1e-3, 1e12, 1, &accepted);
    if (accepted) {
        workbench_.change(QString(step.label).remove(u'…').toLower(),
                          [change = step.change, answer](const Model& model) { return change(model, answer); });
    }
}

QMenu* ResultsPane::makeMenu(int row) {
    auto* menu = new QMenu(this);
    menu->setAttribute(Qt::WA_DeleteOnClose);
    menu->setToolTipsVisible(true);
    for (const NextStep& step : shownAsStale_ ? std::vector<NextStep>() : stepsFor(row)) {
        QAction* action = menu->addAction(step.label, this, [this, step, outcome = shown_] {
            if (outcome == shown_) {
                take(step);
            }
        });
        action->setToolTip(step.help);
    }
    menu->addSeparator();
    return menu;
}

void ResultsPane::showChartMenu(const std::optional<Chart::Point>& point, const QPoint& place) {
    QMenu* menu = makeMenu(point ? point->row : -1);
    const std::string name = chart_->chart().name;
    if (point) {
        menu->addAction(tr("Mark This Point"), this,
                        [this, name, x = point->x, y = point->y, isMap = chart_->chart().map.has_value()] {
                            marks_[name].push_back({true, x, x, fmt::format("{:.4g}", x)});
                            if (isMap) {
                                marks_[name].push_back({false, y, y, fmt::format("{:.4g}", y)});
                            }
                            showCurrent();
                        });
    }
    menu->addAction(tr("Clear Marks"), this,
                    [this, name] {
                        marks_.erase(name);
                        showCurrent();
                    })
        ->setEnabled(!marks_[name].empty());
    menu->popup(place);
}

void ResultsPane::showPick() {
    const QScopedValueRollback guard(updating_, true);
    int row = -1;
    if (shown_ && studyOf(*shown_).fieldsFor(shown_->model->design) == Study::Fields::Modes) {
        const Design& design = workbench_.document().design();
        row = studyOf(*shown_).drawsField(design) ? std::min(design.view.mode, table_->model()->rowCount()) - 1 : -1;
    } else if (shown_ && pickedRows_.contains(&studyOf(*shown_))) {
        const auto [picked, among] = pickedRows_[&studyOf(*shown_)];
        row = among == table_->model()->rowCount() ? picked : -1;
    }
    chart_->setPickedRow(row);
    if (row >= 0 && row < table_->model()->rowCount()) {
        table_->selectRow(row);
    }
    offerSteps();
}

void ResultsPane::pick(int row) {
    const auto outcome = shown_;
    pickedRows_[&studyOf(*outcome)] = {row, table_->model()->rowCount()};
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
