#pragma once

#include "ui/panels/form.h"
#include "ui/scene/view_box.h"

namespace quasiscope {

/// Edits [view].
class ViewPanel : public Form {
    Q_OBJECT

public:
    /// `play` is the action that runs the phase.
    ViewPanel(Workbench& workbench, QAction* play, QWidget* parent = nullptr);

    [[nodiscard]] bool isIdle() const { return !searching_.busy(); }

signals:
    /// The box has been put somewhere, for the camera to show whole.
    void boxMoved();
    void failed(const quasiscope::Failure& failure);

private:
    void addFieldChoice();
    void addFieldRows(QAction* play);
    void addDrawingRows();
    void addPermittivityRows();
    void addBoxButtons();
    void addBoxRows();
    void addCornerRow(const Key& key);
    void fitCell();
    void goToMaximum();
    void moveBox(const QString& description, const Vector3& centre, const Vector3& halfSides);

    [[nodiscard]] bool isSolid() const;
    [[nodiscard]] bool showsField() const;
    [[nodiscard]] bool hasOwnBox() const;
    [[nodiscard]] TypedVector typedCornerOf(const Key& key) const;
    [[nodiscard]] Vector3 cornerOf(const Key& key) const;
    [[nodiscard]] LengthUnit lengthUnit() const;

    JobLane searching_;
};

} // namespace quasiscope
