#include "ui/results/result_table.h"

#include <QAction>
#include <QClipboard>
#include <QGuiApplication>
#include <QHeaderView>
#include <QMenu>
#include <QScrollBar>

namespace quasiscope {

ResultTable::ResultTable() : rows_(new TableModel(this)), showAll_(new QAction(tr("All Columns"), this)) {
    setObjectName("results");
    setAccessibleName(tr("Table of results"));
    setModel(rows_);
    setSelectionBehavior(SelectRows);
    setSelectionMode(SingleSelection);
    setTabKeyNavigation(false);
    setShowGrid(false);
    setHorizontalScrollMode(ScrollPerPixel);
    setMinimumHeight(3 * fontMetrics().height());
    verticalHeader()->hide();
    verticalHeader()->setDefaultSectionSize(fontMetrics().height() + 4);
    horizontalHeader()->setHighlightSections(false);
    horizontalHeader()->setResizeContentsPrecision(20);
    horizontalHeader()->setDefaultAlignment(Qt::AlignRight | Qt::AlignVCenter);
    horizontalHeader()->setToolTip(tr("Right-click for all the columns"));
    showAll_->setObjectName("allColumns");
    showAll_->setCheckable(true);
    connect(showAll_, &QAction::toggled, this, &ResultTable::fitColumns);
    auto* copy = new QAction(tr("Copy Table"), this);
    copy->setShortcut(QKeySequence::Copy);
    copy->setShortcutContext(Qt::WidgetShortcut);
    connect(copy, &QAction::triggered, this, [this] { QGuiApplication::clipboard()->setText(rows_->asText()); });
    addActions({showAll_, copy});
}

void ResultTable::display(const std::shared_ptr<const Outcome>& outcome, const Outcome* pinned, bool stale) {
    rows_->show(outcome, pinned, stale);
    fitColumns();
}

void ResultTable::addOwnActions(QMenu& menu) const {
    menu.addActions(actions());
}

void ResultTable::resizeEvent(QResizeEvent* event) {
    QTableView::resizeEvent(event);
    fitColumns();
}

void ResultTable::fitColumns() {
    const bool showsAll = showAll_->isChecked();
    setHorizontalScrollBarPolicy(showsAll ? Qt::ScrollBarAsNeeded : Qt::ScrollBarAlwaysOff);
    const auto widthOf = [this](int column) {
        return 4 + std::max(sizeHintForColumn(column), horizontalHeader()->sectionSizeHint(column));
    };
    int room = width() - 2 * frameWidth() - verticalScrollBar()->sizeHint().width();
    // A status is shown before all else if it is a warning, and otherwise not at all.
    const auto [status, warns] = rows_->statusColumn();
    for (int column = 0; column < rows_->columnCount(); ++column) {
        showColumn(column);
    }
    room -= warns ? widthOf(status) : 0;
    for (int column = 0; column < rows_->columnCount(); ++column) {
        const int own = widthOf(column);
        room -= column != status ? own : 0;
        setColumnWidth(column, own);
        setColumnHidden(column, !showsAll && (column == status ? !warns : room < 0));
    }
}

} // namespace quasiscope
