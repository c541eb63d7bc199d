#pragma once

#include "ui/panels/form.h"

namespace quasiscope {

/// Chooses the study, and edits its table and [basis].
class StudyPanel : public Form {
    Q_OBJECT

public:
    explicit StudyPanel(Workbench& workbench, QWidget* parent = nullptr);

private:
    /// The rows added next show for these studies, while `also` holds.
    void showFor(const std::vector<StudyKind>& kinds, const Getter<bool>& also = {});
    void chooseStudy(StudyKind kind);
    void addModeRows();
    void addSourceRows();
    void addConvergenceRows();
    void addBandRows();
    void addDosRows();
    void addSweepRows(std::size_t axis);
    void addValueRows(const Row& row, StudyKind kind, const Getter<ValuesSpec>& get, const Getter<bool>& also = {});
    void addBasisRows();
    [[nodiscard]] QString sizeInWords() const;
};

} // namespace quasiscope
