#include "ui/window/scene_controller.h"
#include "core/studies/modes/modes_keys.h"
#include "ui/document/design_difference.h"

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
    connect(&workbench.document(), &Document::gestureEnded, this, &SceneController::rebuild);
    connect(&workbench, &Workbench::pinChanged, this, &SceneController::rebuild);
    // The field that was on its way may not come.
    connect(&workbench, &Workbench::stateChanged, this, [this] {
        if (submitted_ && submitted_->present && workbench_.isIdle() && !workbench_.fieldOutcome()) {
            rebuild();
        }
    });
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
           studyOf(*submitted_->present->outcome).fieldSolverFor(submitted_->present->outcome->model->design) !=
               nullptr;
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
    SceneRequest request{model, model->design.view, {}, {}, workbench_.isStructureStale(), workbench_.pinnedModel(),
                         {},    pinnedHasOwnScale_};
    const auto proposing = twisting_ ? nullptr : workbench_.proposingOutcome();
    if (proposing) {
        request.model = proposing->proposal;
        request.view = parseDesign(proposalFor(*proposing, model->design)).view;
        request.view.epsilonOnly = true;
    }
    request.view.epsilonOnly = request.view.epsilonOnly || twisting_;
    request.view.lattices = request.view.lattices || twisting_;
    // A drag of a level or of the phase keeps its samples, and is quick as it is.
    request.rough = workbench_.document().isInGesture() && submitted_ &&
                    (submitted_->rough || submitted_->model->design.inputs({&modesKeys::bloch}) !=
                                              model->design.inputs({&modesKeys::bloch}));
    const auto subjectOf = [&](const std::shared_ptr<const Outcome>& outcome, const std::string& prefix, bool stale) {
        return SceneRequest::Subject{outcome, std::min(request.view.mode, outcome->fieldCount()) - 1, prefix, stale};
    };
    if (const auto outcome = workbench_.fieldOutcome(); outcome && !request.view.epsilonOnly) {
        request.present = subjectOf(outcome, "", workbench_.isStale(*outcome));
        if (const auto pinned = workbench_.pinned(studyOf(*outcome)); pinned && pinned->fieldCount() > 0) {
            const auto [before, now] =
                prefixesOfPair(pinned->model->design, outcome->model->design, &studyOf(*outcome));
            request.pinned = subjectOf(pinned, before, false);
            request.present->prefix = now;
        }
    } else if (request.pinnedModel) {
        std::tie(request.pinnedPrefix, request.presentPrefix) =
            prefixesOfPair(request.pinnedModel->design, model->design, nullptr);
    }
    if (proposing) {
        request.presentPrefix = proposing->provisional ? "Best so far: " : "Best, not yet applied: ";
    }
    if (playback_.isActive()) {
        constexpr double degreesPerMillisecond = 0.12;
        request.view.phaseDegrees += degreesPerMillisecond * static_cast<double>(playTime_.elapsed());
    }
    return request;
}

void SceneController::setPinnedHasOwnScale(bool own) {
    pinnedHasOwnScale_ = own;
    rebuild();
}

void SceneController::setTwisting(bool twisting) {
    twisting_ = twisting;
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
    if (!workbench_.isSolving() || viewChanged || twisting_ || !workbench_.fieldOutcome()) {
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
               other.structureIsStale == next->structureIsStale && other.pinnedModel == next->pinnedModel &&
               other.pinnedHasOwnScale == next->pinnedHasOwnScale && other.rough == next->rough &&
               other.presentPrefix == next->presentPrefix &&
               other.model->materials.frequency() == next->model->materials.frequency() &&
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
