#include "ui/window/remedy_bar.h"

#include "core/studies/study_list.h"
#include "ui/document/control_names.h"

#include <QHBoxLayout>
#include <QPushButton>

namespace quasiscope {
namespace {

/// More would not fit beside each other.
constexpr std::size_t mostRemedies = 2;

/// After its first change, which is the main one.
QString labelOfRemedy(const Diagnostic::Remedy& remedy) {
    const QString assignment = QString::fromStdString(remedy.front());
    const QString key = assignment.section('=', 0, 0);
    const QString value = assignment.section('=', 1);
    if (const Study* study = key == studyKey().name ? findStudy(value.toStdString()) : nullptr) {
        return QObject::tr("Solve “%1”").arg(study->label);
    }
    return value.isEmpty() ? QObject::tr("Clear %1").arg(withControlNames(key))
                           : QObject::tr("Set %1 to %2").arg(withControlNames(key), value);
}

} // namespace

RemedyBar::RemedyBar(Workbench& workbench) : workbench_(workbench) {
    setObjectName("remedies");
    auto* row = new QHBoxLayout(this);
    row->setContentsMargins(6, 2, 6, 4);
    row->setAlignment(Qt::AlignLeft);
    // A long label must not widen the pane.
    setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    hide();
}

void RemedyBar::offer(const Diagnostics& notes) {
    std::vector<Diagnostic::Remedy> remedies;
    for (const Diagnostic& note : notes) {
        if (!note.remedy.empty() && remedies.size() < mostRemedies && std::ranges::count(remedies, note.remedy) == 0) {
            remedies.push_back(note.remedy);
        }
    }
    if (std::exchange(offered_, remedies) == remedies) {
        return;
    }
    for (QPushButton* button : findChildren<QPushButton*>()) {
        // It may be the one whose press has led here.
        button->setParent(nullptr);
        button->deleteLater();
    }
    for (const Diagnostic::Remedy& remedy : remedies) {
        auto* button = new QPushButton(labelOfRemedy(remedy));
        button->setObjectName("remedy");
        button->setToolTip(tr("Change the design and solve it. One Undo takes it back."));
        connect(button, &QPushButton::clicked, this, [this, remedy] {
            if (workbench_.document().assign(labelOfRemedy(remedy), remedy)) {
                workbench_.solve();
            }
        });
        layout()->addWidget(button);
    }
    setVisible(!remedies.empty());
}

} // namespace quasiscope
