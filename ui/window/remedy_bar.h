#pragma once

#include "ui/document/workbench.h"

#include <QWidget>

namespace quasiscope {

/// A button for each remedy that a result's notes offer. One press changes the design and solves it.
class RemedyBar : public QWidget {
public:
    explicit RemedyBar(Workbench& workbench);

    void offer(const Diagnostics& notes);

private:
    Workbench& workbench_;
    std::vector<Diagnostic::Remedy> offered_;
};

} // namespace quasiscope
