#pragma once

#include "ui/panels/form.h"

namespace quasiscope {

/// Edits [view].
class ViewPanel : public Form {
    Q_OBJECT

public:
    /// `play` is the action that runs the phase.
    ViewPanel(Workbench& workbench, QAction* play, QWidget* parent = nullptr);

private:
    void addFieldRows(QAction* play);
    void addDrawingRows();
    void addPermittivityRows();
    void addBoxRows();

    [[nodiscard]] bool isSolid() const;
};

} // namespace quasiscope
