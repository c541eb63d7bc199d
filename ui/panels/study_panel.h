#pragma once

#include "core/studies/sweep/sweep_keys.h"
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
    void chooseStudy(const Value& study);
    void addModeRows();
    void addSourceRows();
    void addSweepRows(const sweepKeys::Axis& axis);
    void addBasisRows();
    [[nodiscard]] QString sizeInWords() const;
};

} // namespace quasiscope
