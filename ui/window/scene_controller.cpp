#include "ui/window/scene_controller.h"

namespace quasiscope {

SceneController::SceneController(Workbench& workbench, QObject* parent) : QObject(parent), workbench_(workbench) {
    delay_.setSingleShot(true);
    delay_.setInterval(300);
    playback_.setInterval(40);
    connect(&delay_, &QTimer::timeout, this, &SceneController::rebuild);
    connect(&playback_, &QTimer::timeout, this, [this] {
        if (!lane_.busy()) {
            rebuild();
        }
    });
    connect(&workbench, &Workbench::inspected, this, &SceneController::follow);
    connect(&workbench, &Workbench::refused, this, &SceneController::rebuild);
    connect(&workbench, &Workbench::outcomeChanged, this, &SceneController::rebuild);
    connect(&workbench.document(), &Document::replaced, this, [this] {
        lane_.cancel();
        submitted_.reset();
        scene_.reset();
        emit sceneChanged();
    });
    connect(&lane_, &JobLane::failed, this, &SceneController::failed);
    connect(&lane_, &JobLane::progressed, this, &SceneController::progressed);
    connect(&lane_, &JobLane::busyChanged, this, [this, was = false]() mutable {
        if (std::exchange(was, isSolving()) != isSolving()) {
            emit solvingChanged();
        }
    });
}

bool SceneController::isSolving() const {
    return lane_.busy() && !playback_.isActive() && submitted_ && submitted_->present &&
           studyOf(*submitted_->present->outcome).fieldOfReport != nullptr;
}

void SceneController::cancelSolving() {
    if (isSolving()) {
        lane_.cancel();
    }
}

std::optional<SceneRequest> SceneController::request() const {
    const std::shared_ptr<const Model>& model = workbench_.inspection().model;
    if (!model) {
        return std::nullopt;
    }
    SceneRequest request{model, model->design.view, {}, pinned_, workbench_.isStructureStale()};
    if (const auto outcome = workbench_.fieldOutcome(); outcome && outcome->fieldCount() > 0) {
        request.present = {outcome, std::min(request.view.mode, outcome->fieldCount()) - 1, "",
                           workbench_.isStale(*outcome)};
    }
    if (playback_.isActive()) {
        constexpr double degreesPerMillisecond = 0.12;
        request.view.phaseDegrees += degreesPerMillisecond * static_cast<double>(playTime_.elapsed());
    }
    return request;
}

void SceneController::setPinned(bool pinned) {
    const std::optional<SceneRequest> present = request();
    pinned_ = pinned && present ? present->present : std::nullopt;
    if (pinned_) {
        pinned_->prefix = "Pinned: ";
        pinned_->stale = false;
    }
    rebuild();
}

void SceneController::setPlaying(bool playing) {
    playTime_.start();
    if (playing) {
        playback_.start();
    } else {
        playback_.stop();
        rebuild();
    }
}

void SceneController::follow() {
    // A quick solve is about to bring a whole new picture. Drawing the new ε first would only slow it down.
    const bool viewChanged = submitted_ && submitted_->view != workbench_.inspection().model->design.view;
    if (!workbench_.isSolving() || viewChanged) {
        rebuild();
    } else if (!delay_.isActive()) {
        delay_.start();
    }
}

void SceneController::rebuild() {
    delay_.stop();
    const std::optional<SceneRequest> next = request();
    if (!next) {
        return;
    }
    const auto sameInputs = [&](const SceneRequest& other) {
        const Keys drawn{&designKeys::latticeConstant};
        return other.view == next->view && other.present == next->present && other.pinned == next->pinned &&
               other.structureIsStale == next->structureIsStale &&
               other.model->design.inputs(drawn) == next->model->design.inputs(drawn);
    };
    if (submitted_ && sameInputs(*submitted_)) {
        return;
    }
    submitted_ = next;
    lane_.submit([this, inputs = *next](const JobLane::Context& context) {
        return [this, scene = builder_.build(context.task, inputs)] {
            scene_ = scene;
            emit sceneChanged();
        };
    });
}

} // namespace quasiscope
