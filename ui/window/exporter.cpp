#include "ui/window/exporter.h"

#include "core/analysis/points.h"
#include "core/design/design_text.h"
#include "core/formats/export.h"
#include "core/studies/modes/modes.h"
#include "core/studies/study_list.h"
#include "ui/document/sweep_controls.h"
#include "ui/scene/figure_file.h"

#include <QDir>
#include <QFileInfo>

namespace quasiscope {

struct Exporter::Animation {
    FigureOptions options;
    int frames;
    FrameSource source;
    QString path;
    SceneBuilder builder;
};

Exporter::Exporter(SceneWidget* view, QObject* parent) : QObject(parent), view_(view) {
    connect(&lane_, &JobLane::progressed, this, &Exporter::progressed);
    connect(&lane_, &JobLane::failed, this, [this](const Failure& failure) {
        queue_.clear();
        emit failed(failure.message);
    });
    connect(&lane_, &JobLane::busyChanged, this, [this](bool running) {
        if (!running && !queue_.empty()) {
            JobLane::Job next = std::move(queue_.front());
            queue_.pop_front();
            lane_.submit(std::move(next));
        }
        emit busyChanged();
    });
}

void Exporter::enqueue(JobLane::Job job) {
    if (busy()) {
        queue_.push_back(std::move(job));
    } else {
        lane_.submit(std::move(job));
    }
}

void Exporter::write(const QString& path, const std::function<void(const Task&)>& job,
                     const std::function<void()>& done) {
    enqueue([this, path, job, done](const JobLane::Context& context) {
        context.task.throwIfCancelled();
        job(context.task);
        return [this, path, done] {
            if (done) {
                done();
            }
            emit written(path);
        };
    });
}

void Exporter::cancel() {
    queue_.clear();
    lane_.cancel();
}

bool Exporter::drawAndWrite(const std::shared_ptr<const Scene>& scene, const FigureOptions& options,
                            const QString& path) {
    const std::shared_ptr<const Scene> onScreen = view_->renderer().scene();
    bool drawn = true;
    try {
        view_->setScene(scene);
        const std::string design = withCamera(scene->model->design.text, view_->renderer().cameraState());
        write(path, [finish = drawFigureFile(*view_, options, design, path.toStdString())](const Task&) { finish(); });
    } catch (const InputError& error) {
        emit failed(QString::fromUtf8(error.what()));
        drawn = false;
    }
    view_->setScene(onScreen);
    return drawn;
}

void Exporter::exportFigure(const FigureOptions& options, const QString& path) {
    drawAndWrite(std::shared_ptr<const Scene>(view_->renderer().scene()), options, path);
}

void Exporter::exportFrames(const FigureOptions& options, int frames, const FrameSource& source, const QString& path) {
    buildFrame(std::make_shared<Animation>(Animation{options, frames, source, path, {}}), 0);
}

void Exporter::buildFrame(const std::shared_ptr<Animation>& animation, int frame) {
    enqueue([this, animation, frame](const JobLane::Context& context) {
        context.task.progress(static_cast<double>(frame) / animation->frames,
                              tr("Frame %1 of %2").arg(frame + 1).arg(animation->frames).toStdString());
        const Task quiet = context.task.quiet(context.task.threads());
        return [this, animation, frame, scene = animation->builder.build(quiet, animation->source(quiet, frame))] {
            const QFileInfo file(animation->path);
            const QString name = file.completeBaseName() + QString("-%1.png").arg(frame + 1, 4, 10, QChar('0'));
            if (drawAndWrite(scene, animation->options, file.dir().filePath(name)) && frame + 1 < animation->frames) {
                buildFrame(animation, frame + 1);
            }
        };
    });
}

void Exporter::exportChart(const ChartFigure& figure, const QString& path) {
    write(path, [figure, path](const Task&) { quasiscope::exportChart(figure, path.toStdString()); });
}

void Exporter::exportData(const std::shared_ptr<const Outcome>& outcome, const Design& shown, const QString& path) {
    write(path, [outcome, shown, path](const Task& task) { exportOutcome(task, *outcome, shown, path.toStdString()); });
}

Exporter::FrameSource sweepFrames(const std::shared_ptr<const Model>& model) {
    return [model](const Task& task, int frame) {
        const auto [prefix, assignment] = sweepFrame(*model, frame);
        const auto varied = std::make_shared<const Model>(parseDesign(withAssignment(model->design.text, assignment)));
        const auto modes = runStudy(modesStudy(), {task, varied});
        return SceneRequest{varied,
                            varied->design.view,
                            {{modes, std::min(varied->design.view.mode, modes->fieldCount()) - 1, prefix}},
                            {}};
    };
}

std::string withCamera(const std::string& text, const std::vector<double>& camera) {
    std::vector<std::string> numbers(camera.size());
    std::ranges::transform(camera, numbers.begin(),
                           [](double number) { return QString::number(number, 'g', 6).toStdString(); });
    return withEntry(text, viewKeys::camera, Value::listOf(numbers));
}

} // namespace quasiscope
