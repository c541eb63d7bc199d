#include "ui/panels/list_form.h"

#include "ui/panels/icons.h"
#include <QHBoxLayout>
#include <QLabel>
#include <QListWidget>
#include <QToolButton>

namespace quasiscope {

ListForm::ListForm(Workbench& workbench, const Key& key, const QString& title, const QString& noun, QWidget* parent)
    : Form(workbench, parent) {
    layout()->setContentsMargins(0, 0, 0, 0);
    addRow({}, makeButtons(key, title, noun));
    auto* list = new QListWidget;
    list->setObjectName(key.name);
    list->setAccessibleName(key.label);
    list->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    list->setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    connect(list, &QListWidget::currentRowChanged, this, [this](int position) { choose(std::max(position, 0)); });
    connect(&document_, &Document::replaced, this, [this] { choose(0); });
    addRow({{}, key.name, key.help}, list, [this, list](const Design& design) {
        constexpr int mostRows = 5;
        const QSignalBlocker blocker(list);
        const QStringList lines = describe(design);
        const auto count = static_cast<int>(lines.size());
        while (list->count() > count) {
            delete list->takeItem(count);
        }
        for (int entry = 0; entry < count; ++entry) {
            (entry < list->count() ? list->item(entry) : new QListWidgetItem(list))
                ->setText(QString("%1  %2").arg(entry + 1).arg(lines[entry]));
        }
        list->setCurrentRow(std::min(static_cast<int>(chosen_), count - 1));
        list->setFixedHeight(std::min(count, mostRows) * list->sizeHintForRow(0) + 2 * list->frameWidth() + 2);
    });
}

void ListForm::choose(std::size_t entry) {
    chosen_ = entry;
    refresh();
    emit choiceChanged();
}

QWidget* ListForm::makeButtons(const Key& key, const QString& title, const QString& noun) {
    auto* holder = new QWidget;
    auto* line = new QHBoxLayout(holder);
    line->setContentsMargins(0, 2, 0, 0);
    line->setSpacing(0);
    line->addWidget(new QLabel("<b>" + title + "</b>"), 1);
    const auto addButton = [&](Symbol symbol, const QString& name, const QString& help, Change change) {
        QToolButton* button =
            makeIconButton(symbol, QString::fromStdString(key.shortName()) + '.' + name, help.arg(noun));
        line->addWidget(button);
        connect(button, &QToolButton::clicked, this,
                [this, change] { choose(rearrange(change, chosenAmong(describe(document_.design()).size()))); });
    };
    addButton(Symbol::Up, "up", tr("Move this %1 up the list"), Change::Up);
    addButton(Symbol::Down, "down", tr("Move this %1 down the list"), Change::Down);
    addButton(Symbol::Copy, "duplicate", tr("Duplicate this %1"), Change::Duplicate);
    addButton(Symbol::Remove, "remove", tr("Remove this %1"), Change::Remove);
    return holder;
}

} // namespace quasiscope
