#include "ui/results/notes_box.h"

#include "core/studies/stack/transmission_keys.h"
#include "ui/document/control_names.h"
#include "ui/panels/form.h"

#include <QBoxLayout>
#include <QLabel>
#include <QPushButton>
#include <QRegularExpression>
#include <QScrollArea>
#include <QToolButton>

namespace quasiscope {
namespace {

constexpr int mostLinesOfDetail = 7;

/// After its first change, which is the main one.
QString labelOfRemedy(const Diagnostic::Remedy& remedy) {
    const QString assignment = QString::fromStdString(remedy.front());
    const QString key = assignment.section('=', 0, 0);
    const QString value = assignment.section('=', 1);
    if (const Study* study = key == studyKey().name ? findStudy(value.toStdString()) : nullptr) {
        return QObject::tr("Solve “%1”").arg(study->label);
    }
    // Typing an accuracy, even the usual one, takes away all leeway.
    if (key == transmissionKeys::accuracy.name &&
        value.toDouble() == QString(transmissionKeys::accuracy.fallback).toDouble()) {
        return QObject::tr("Hold Every Point to %1 (Slower)").arg(value);
    }
    return value.isEmpty() ? QObject::tr("Clear %1").arg(withControlNames(key))
                           : QObject::tr("Set %1 to %2").arg(withControlNames(key), value);
}

/// The lower, the sooner it is said. From 3 on it needs no attention.
int urgencyOf(const Diagnostic& note) {
    return note.code == Code::NotConverged || note.code == Code::Failed || note.code == Code::BasisTooSmall ? 0
           : note.code == Code::ChosenAccuracy                                                              ? 4
           : !note.remedy.empty()                                                                           ? 1
           : note.code != Code::Gap && note.code != Code::Answer                                            ? 2
                                                                                                            : 3;
}

QString firstSentenceOf(const QString& text) {
    static const QRegularExpression end(R"((?<=\.) (?=[A-Z“]))");
    return text.section(end, 0, 0);
}

} // namespace

NotesBox::NotesBox(Workbench& workbench)
    : workbench_(workbench), sentence_(makeTextLabel()), details_(makeTextLabel()), detailsArea_(new QScrollArea),
      fold_(new QToolButton), buttons_(new QVBoxLayout) {
    sentence_->setObjectName("note");
    details_->setObjectName("notes");
    details_->setAlignment(Qt::AlignTop);
    detailsArea_->setWidget(details_);
    detailsArea_->setWidgetResizable(true);
    detailsArea_->setFrameShape(QFrame::NoFrame);
    detailsArea_->setFocusPolicy(Qt::NoFocus);
    fold_->setObjectName("details");
    fold_->setText(tr("Details"));
    fold_->setCheckable(true);
    fold_->setAutoRaise(true);
    connect(fold_, &QToolButton::toggled, this, &NotesBox::arrange);
    auto* words = new QHBoxLayout;
    words->addWidget(sentence_, 1);
    words->addWidget(detailsArea_, 1);
    words->addWidget(fold_, 0, Qt::AlignTop);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(6, 3, 2, 3);
    column->setSpacing(3);
    column->addLayout(words);
    column->addLayout(buttons_);
    // A long label must not widen the pane.
    setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    hide();
}

void NotesBox::display(const Diagnostics& notes, const QStringList& remarks) {
    Diagnostics sorted;
    std::ranges::copy_if(notes, std::back_inserter(sorted),
                         [](const Diagnostic& note) { return note.code != Code::Answer; });
    std::ranges::stable_sort(sorted, {}, urgencyOf);
    QStringList texts;
    remedies_.clear();
    for (const Diagnostic& note : sorted) {
        texts << withControlNames(QString::fromStdString(note.text));
        if (remedies_.empty() || (!note.remedy.empty() && std::ranges::count(remedies_, note.remedy) == 0)) {
            remedies_.push_back(note.remedy);
        }
    }
    const bool needsAttention = !sorted.empty() && urgencyOf(sorted.front()) < 3;
    texts = needsAttention ? texts + remarks : remarks + texts;
    texts.removeAll("");
    sentence_->setText(firstSentenceOf(texts.value(0)));
    details_->setText(texts.join("\n\n"));
    arrange();
}

void NotesBox::arrange() {
    const bool hasMore = details_->text() != sentence_->text();
    const bool isOpen = hasMore && fold_->isChecked();
    setVisible(!details_->text().isEmpty());
    fold_->setVisible(hasMore);
    sentence_->setVisible(!isOpen);
    detailsArea_->setVisible(isOpen);
    // A splitter does not ask how high wrapped text is.
    const int room = width() - 14 - (hasMore ? fold_->sizeHint().width() : 0);
    sentence_->setMinimumHeight(0);
    sentence_->setFixedHeight(std::max(0, sentence_->heightForWidth(room)));
    detailsArea_->setFixedHeight(
        std::clamp(details_->heightForWidth(room), 0, mostLinesOfDetail * fontMetrics().lineSpacing()));
    std::vector<Diagnostic::Remedy> shown(remedies_.begin(),
                                          remedies_.begin() + std::min<Size>(std::ssize(remedies_), isOpen ? 3 : 1));
    std::erase(shown, Diagnostic::Remedy());
    offer(shown);
}

void NotesBox::resizeEvent(QResizeEvent*) {
    arrange();
}

void NotesBox::offer(const std::vector<Diagnostic::Remedy>& remedies) {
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
                workbench_.solveIfNeeded();
            }
        });
        buttons_->addWidget(button, 0, Qt::AlignLeft);
        button->show();
    }
}

} // namespace quasiscope
