#include "ui/panels/bounds_table.h"

#include "core/model/formulas/formula_text.h"
#include "core/studies/sweep/sweep.h"
#include "ui/panels/form.h"
#include "ui/panels/number_slider.h"

#include <QCheckBox>
#include <QGridLayout>
#include <QLabel>
#include <QLineEdit>

namespace quasiscope {

BoundsTable::BoundsTable(Workbench& workbench, const Key& key, std::function<void(const Value&)> commit)
    : workbench_(workbench), key_(key), commit_(std::move(commit)) {
    setObjectName(key.name);
    (new QVBoxLayout(this))->setContentsMargins(0, 0, 0, 0);
    connect(&workbench, &Workbench::inspected, this, &BoundsTable::refresh);
}

void BoundsTable::makeLines(const std::vector<std::string>& names) {
    if (holder_ != nullptr) {
        holder_->setParent(nullptr);
        holder_->deleteLater();
    }
    layout()->addWidget(holder_ = new QWidget);
    auto* grid = new QGridLayout(holder_);
    grid->setContentsMargins(0, 0, 0, 0);
    grid->setSpacing(3);
    QLabel* heading = makeTextLabel();
    heading->setText(names.empty() ? tr("Nothing can be varied yet. Right-click a number of the structure to make it "
                                        "a slider, or choose a free form.")
                                   : tr("Vary, from and to:"));
    grid->addWidget(heading, 0, 0, 1, 3);
    lines_.clear();
    for (const std::string& name : names) {
        const Line& line = lines_.emplace_back(Line{name, new QCheckBox(QString::fromStdString(name)), {}});
        const auto row = static_cast<int>(lines_.size());
        line.varied->setObjectName("vary." + line.varied->text());
        connect(line.varied, &QCheckBox::clicked, this, &BoundsTable::commit);
        grid->addWidget(line.varied, row, 0);
        for (const int end : {0, 1}) {
            QLineEdit* box = lines_.back().ends[end] = new QLineEdit;
            box->setObjectName(QString("%1[%2]").arg(line.varied->objectName()).arg(end));
            box->setAccessibleName((end == 0 ? tr("Least %1") : tr("Greatest %1")).arg(line.varied->text()));
            box->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
            onTyped(box, [this] { commit(); });
            grid->addWidget(box, row, end + 1);
            grid->setColumnStretch(end + 1, 1);
        }
    }
}

void BoundsTable::refresh() {
    const Design& design = workbench_.document().design();
    const Inspection& inspection = workbench_.inspection();
    if (const std::vector<std::string> names = sweepableNames(design);
        holder_ == nullptr || !std::ranges::equal(names, lines_, {}, {}, &Line::name)) {
        makeLines(names);
    }
    const std::vector<Value> bounds = (design.has(key_) ? design.value(key_) : inspection.usualBounds).items;
    for (const Line& line : lines_) {
        const auto given = std::ranges::find(bounds, lowerCase(line.name),
                                             [](const Value& entry) { return lowerCase(entry.items[0].text); });
        const bool isVaried = given != bounds.end();
        line.varied->setChecked(isVaried);
        const auto usual = inspection.ranges.find(line.name);
        for (const int end : {0, 1}) {
            line.ends[end]->setEnabled(isVaried);
            line.ends[end]->setPlaceholderText(usual != inspection.ranges.end() ? QString::number(usual->second[end])
                                                                                : QString());
            showUnlessTyping(line.ends[end], isVaried ? QString::fromStdString(given->items[end + 1].text) : QString());
        }
    }
}

void BoundsTable::commit() {
    Value bounds;
    for (const Line& line : lines_) {
        const auto typed = [&](int end) {
            const QString text = line.ends[end]->text().trimmed();
            return Value{(text.isEmpty() ? line.ends[end]->placeholderText() : text).toStdString()};
        };
        if (line.varied->isChecked()) {
            bounds.items.push_back({"", {{line.name}, typed(0), typed(1)}});
        }
    }
    commit_(bounds);
    refresh();
}

} // namespace quasiscope
