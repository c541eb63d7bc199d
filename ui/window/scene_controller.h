#pragma once

#include "ui/document/workbench.h"
#include "ui/scene/scene_builder.h"

namespace quasiscope {

/// Keeps a scene in step with a workbench, building each in the background.
class SceneController : public QObject {
    Q_OBJECT

public:
    explicit SceneController(Workbench& workbench, QObject* parent = nullptr);

    [[nodiscard]] const std::shared_ptr<const Scene>& scene() const { return scene_; }
    /// What the next scene would be made from; nothing before any design is valid.
    [[nodiscard]] std::optional<SceneRequest> request() const;
    [[nodiscard]] bool isIdle() const { return !lane_.busy() && !delay_.isActive(); }

    /// Whether it is waiting for a field that takes a solve of its own.
    [[nodiscard]] bool isSolving() const;
    void cancelSolving();

    /// Stretches a pinned field to the present one's peak, rather than drawing both on one scale.
    void setPinnedHasOwnScale(bool own);
    /// Shows ε and the lattices while one is being turned, without changing the design.
    void setTwisting(bool twisting);
    /// Runs the phase, without changing the design.
    void setPlaying(bool playing);

signals:
    void sceneChanged();
    void solvingChanged();
    void progressed(double fraction, const QString& stage);
    void failed(const quasiscope::Failure& failure);

private:
    void follow();
    void rebuild();

    Workbench& workbench_;
    std::shared_ptr<const Scene> scene_;
    std::optional<SceneRequest> submitted_;
    bool pinnedHasOwnScale_ = false;
    bool twisting_ = false;
    QTimer delay_;
    QTimer playback_;
    QElapsedTimer playTime_;
    /// Used by the lane's thread alone.
    SceneBuilder builder_;
    JobLane lane_{std::chrono::milliseconds(400)};
};

} // namespace quasiscope
