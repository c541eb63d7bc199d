#pragma once

#include "ui/panels/form.h"

namespace quasiscope {

/// Chooses the study, and edits its table and [basis].
class StudyPanel : public Form {
    Q_OBJECT

public:
    explicit StudyPanel(Workbench& workbench, QWidget* parent = nullptr);

private:
    /// The rows of a study's own table. They show for any study that reads their keys.
    void addRowsOf(const Study& owner, bool advanced);
    void addMenu(const Key& key, Menu (*menu)(const Design&));
    void addBasisRows();

    [[nodiscard]] QString sizeInWords() const;
};

} // namespace quasiscope
