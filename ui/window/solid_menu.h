#pragma once

#include "core/design/defect_edits.h"
#include "ui/document/workbench.h"

namespace quasiscope {

class SceneWidget;

/// The menu of a right click on a rod, a hole or a sphere in the picture, which changes that one alone.
class SolidMenu : public QObject {
public:
    /// The view owns it.
    SolidMenu(Workbench& workbench, SceneWidget& view);

private:
    void offerDipole(const Vector3& position, const QPoint& place);
    void offer(const std::optional<RoundSolid>& solid, const QPoint& place);
    /// Lengths in a, or nothing if the user would rather not.
    std::optional<std::vector<double>> ask(const QString& title, const std::vector<std::pair<QString, double>>& lengths,
                                           double least);
    void change(const QString& description, const RoundSolid& solid, double radius, const Vector3& shift);

    Workbench& workbench_;
    SceneWidget& view_;
    JobLane lane_;
};

} // namespace quasiscope
