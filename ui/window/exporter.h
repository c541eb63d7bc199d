#pragma once

#include "core/studies/study.h"
#include "ui/charts/chart_export.h"
#include "ui/document/job_lane.h"
#include "ui/scene/scene_builder.h"
#include "ui/scene/scene_widget.h"

#include <deque>

namespace quasiscope {

/// Writes files in the background, one after another. Only the drawing of a 3D picture is on the UI thread.
class Exporter : public QObject {
    Q_OBJECT

public:
    /// Gives each frame of an animation what to show. Runs in the background.
    using FrameSource = std::function<SceneRequest(const Task&, int)>;

    /// `view` is null when there is no OpenGL; the picture exports then may not be called.
    explicit Exporter(SceneWidget* view, QObject* parent = nullptr);

    void exportFigure(const FigureOptions& options, const QString& path);
    /// Writes name-0001.png, name-0002.png, … for a path name.png.
    void exportFrames(const FigureOptions& options, int frames, const FrameSource& source, const QString& path);
    void exportChart(const ChartFigure& figure, const QString& path);
    void exportData(const std::shared_ptr<const Outcome>& outcome, const Design& shown, const QString& path);
    /// Any other job that writes `path`. `done` runs on this thread, once it has succeeded.
    void write(const QString& path, const std::function<void(const Task&)>& job,
               const std::function<void()>& done = {});

    void cancel();
    [[nodiscard]] bool busy() const { return lane_.busy() || !queue_.empty(); }

signals:
    void progressed(double fraction, const QString& stage);
    void busyChanged();
    void written(const QString& path);
    void failed(const QString& message);

private:
    struct Animation;

    void enqueue(JobLane::Job job);
    void buildFrame(const std::shared_ptr<Animation>& animation, int frame);
    /// Draws a scene, which need not be the one on screen, and queues the writing of it.
    bool drawAndWrite(const std::shared_ptr<const Scene>& scene, const FigureOptions& options, const QString& path);

    SceneWidget* view_;
    std::deque<JobLane::Job> queue_;
    JobLane lane_;
};

/// The frames of a sweep, each solved as it is needed.
Exporter::FrameSource sweepFrames(const std::shared_ptr<const Model>& model);

/// The design's text with the camera recorded in it.
std::string withCamera(const std::string& text, const std::vector<double>& camera);

} // namespace quasiscope
