#pragma once

#include "ui/document/workbench.h"

#include <QWidget>

class QLabel;
class QScrollArea;
class QToolButton;
class QVBoxLayout;

namespace quasiscope {

/// What a result needs said: one sentence, a button that applies its remedy, and the rest folded away.
class NotesBox : public QWidget {
public:
    explicit NotesBox(Workbench& workbench);

    /// `remarks` stand after the notes, and first if none of those needs attention.
    void display(const Diagnostics& notes, const QStringList& remarks);

protected:
    void resizeEvent(QResizeEvent* event) override;

private:
    void arrange();
    void offer(const std::vector<Diagnostic::Remedy>& remedies);

    Workbench& workbench_;
    QLabel* sentence_;
    QLabel* details_;
    QScrollArea* detailsArea_;
    QToolButton* fold_;
    QVBoxLayout* buttons_;
    /// The sentence's own is the first, and may be empty.
    std::vector<Diagnostic::Remedy> remedies_;
    std::vector<Diagnostic::Remedy> offered_;
};

} // namespace quasiscope
