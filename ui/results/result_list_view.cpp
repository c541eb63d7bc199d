#include "ui/results/result_list_view.h"

#include "ui/panels/icons.h"

#include <QContextMenuEvent>
#include <QInputDialog>
#include <QMenu>
#include <QMessageBox>

namespace quasiscope {
namespace {

constexpr int rowsInSight = 3;

QString wordsOfEntry(const ResultList::Entry& entry) {
    return (entry.name.isEmpty() ? studyOf(*entry.outcome).label : entry.name) + ": " +
           QString::fromStdString(entry.outcome->headline);
}

} // namespace

ResultListView::ResultListView(Workbench& workbench) : workbench_(workbench) {
    setObjectName("resultList");
    setAccessibleName(tr("Results"));
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setIconSize({12, 12});
    setFixedHeight(rowsInSight * (fontMetrics().height() + 3) + 2 * frameWidth());
    connect(&workbench.results(), &ResultList::changed, this, &ResultListView::follow);
    connect(&workbench, &Workbench::pinChanged, this, &ResultListView::follow);
    connect(&workbench, &Workbench::inspected, this, &ResultListView::markPresent);
    connect(&workbench, &Workbench::outcomeChanged, this, &ResultListView::markPresent);
    const auto restore = [this](const QModelIndex& index) {
        workbench_.restore(*std::shared_ptr(entries_.at(index.row()).outcome));
    };
    connect(this, &QListWidget::clicked, this, restore);
    connect(this, &QListWidget::activated, this, restore);
}

void ResultListView::follow() {
    entries_ = workbench_.results().listed();
    while (count() > std::ssize(entries_)) {
        delete takeItem(count() - 1);
    }
    for (int row = 0; const ResultList::Entry& entry : entries_) {
        QListWidgetItem* own = row < count() ? item(row) : new QListWidgetItem(this);
        const QString warning = QString::fromStdString(warningOf(*entry.outcome));
        own->setText((warning.isEmpty() ? "" : "⚠ ") + wordsOfEntry(entry));
        own->setToolTip(QString("<p>%1</p><p><b>%2</b></p><p>%3</p>")
                            .arg(wordsOfEntry(entry).toHtmlEscaped(), warning,
                                 entry.isDear() ? tr("Click to return to it. Right-click to rename, pin or remove it.")
                                                : tr("It was quick, so its study's next result will take its place. "
                                                     "Right-click to rename and keep it.")));
        own->setIcon(workbench_.pinned(studyOf(*entry.outcome)) == entry.outcome ? iconOf(Symbol::Pin) : QIcon());
        own->setSizeHint({0, fontMetrics().height() + 3});
        ++row;
    }
    markPresent();
}

void ResultListView::markPresent() {
    const auto present =
        std::ranges::find(entries_, workbench_.outcome(workbench_.study()), &ResultList::Entry::outcome);
    setCurrentRow(present != entries_.end() && !workbench_.isStale(*present->outcome)
                      ? static_cast<int>(present - entries_.begin())
                      : -1);
}

void ResultListView::rename(const ResultList::Entry& entry) {
    bool accepted = false;
    const QString name = QInputDialog::getText(this, tr("Rename Result"), tr("A named result stays in the list:"),
                                               QLineEdit::Normal, entry.name, &accepted);
    if (accepted) {
        workbench_.results().rename(entry.key, name.simplified());
    }
}

void ResultListView::remove(const ResultList::Entry& entry) {
    const QString question = tr("Remove “%1”? %2")
                                 .arg(wordsOfEntry(entry), entry.isSaved ? tr("Its file goes when you next save.")
                                                                         : tr("Undo will not bring it back."));
    if (!entry.isDear() ||
        QMessageBox::question(this, tr("Remove Result"), question, QMessageBox::Yes | QMessageBox::No,
                              QMessageBox::No) == QMessageBox::Yes) {
        workbench_.results().remove(entry.key);
    }
}

void ResultListView::contextMenuEvent(QContextMenuEvent* event) {
    const QModelIndex index = indexAt(event->pos());
    if (!index.isValid()) {
        return;
    }
    const ResultList::Entry entry = entries_.at(index.row());
    auto* menu = new QMenu(this);
    menu->setAttribute(Qt::WA_DeleteOnClose);
    menu->addAction(tr("Restore"), this, [this, entry] { workbench_.restore(*entry.outcome); });
    menu->addAction(tr("Rename…"), this, [this, entry] { rename(entry); });
    menu->addAction(tr("Pin to Compare"), this, [this, entry] { workbench_.pin(entry.outcome); });
    menu->addAction(tr("Remove"), this, [this, entry] { remove(entry); });
    menu->popup(event->globalPos());
    markPresent();
}

} // namespace quasiscope
