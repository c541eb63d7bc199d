#include "ui/document/workbench.h"

#include "core/studies/bands/bands.h"
#include "core/studies/convergence/convergence.h"
#include "core/studies/info_report.h"

namespace quasiscope {
namespace {

/// A study that takes longer than this is not run on each change unless the user asks.
constexpr double quickSeconds = 3;
constexpr Size fewUnknowns = 600000;

Inspection inspectDesign(const Task& task, const Design& design, Inspection known) {
    const auto model = std::make_shared<const Model>(design, known.model.get());
    (void)model->viewGrid(design.view);
    (void)model->probes();
    // A change of view leaves all that is known as it is.
    if (known.model && known.model->design.study == design.study &&
        studyInputs(StudyKind::Modes, known.model->design) == studyInputs(StudyKind::Modes, design)) {
        known.model = model;
        return known;
    }
    const bool inferred = design.structure.kind == StructureSpec::Kind::Formula;
    return {model, sizeOfSolve(task, *model), design.study == StudyKind::Bands ? zoneOf(*model) : Zone(),
            inferred ? model->structure->space.lift(structureKeys::epsilon.name, design.structure.epsilon) : "",
            nearMissInWords(*model, false)};
}

} // namespace

Workbench::Workbench(Document& document, QObject* parent) : QObject(parent), document_(document) {
    connect(&document, &Document::changed, this, &Workbench::inspect);
    connect(&document, &Document::replaced, this, [this] {
        studyLane_.cancel();
        besideLane_.cancel();
        inspectionLane_.cancel();
        inspection_ = {};
        lastSeconds_.clear();
        attempted_ = {};
        studyFailure_.reset();
        for (const auto& [kind, outcome] : std::exchange(outcomes_, {})) {
            emit outcomeChanged(kind);
        }
        requested_ = true;
        // A mode that was picked from another study is part of the saved picture.
        requestedBeside_ = study() != StudyKind::Modes && showsModes() && document_.design().has(viewKeys::mode);
        inspect();
    });
    connect(&inspectionLane_, &JobLane::failed, this, [this](const Failure& failure) {
        requested_ = requestedBeside_ = false;
        fail(failure);
        emit refused();
    });
    connect(&studyLane_, &JobLane::failed, this, [this](const Failure& failure) {
        if (attempted_.second == studyInputs(attempted_.first, document_.design())) {
            studyFailure_ = failure;
            fail(failure);
        }
    });
    connect(&besideLane_, &JobLane::failed, this, &Workbench::fail);
    for (const JobLane* lane : {&inspectionLane_, &studyLane_, &besideLane_}) {
        connect(lane, &JobLane::progressed, this, &Workbench::progressed);
        connect(lane, &JobLane::busyChanged, this, &Workbench::stateChanged);
    }
}

std::shared_ptr<const Outcome> Workbench::outcome(StudyKind kind) const {
    const auto found = outcomes_.find(kind);
    return found != outcomes_.end() ? found->second : nullptr;
}

bool Workbench::isStale(const Outcome& outcome) const {
    return studyInputs(outcome.kind(), outcome.model->design) != studyInputs(outcome.kind(), document_.design());
}

bool Workbench::isStructureStale() const {

    return failure_ && inspection_.model && inspection_.model->design.inputs() != document_.design().inputs();
}

bool Workbench::solvesOnChange() const {
    const auto timed = lastSeconds_.find(study());
    const bool small = !document_.design().has(basisKeys::points) || inspection_.size.unknowns <= fewUnknowns;
    return solveOnChange_.value_or(timed != lastSeconds_.end()
                                       ? timed->second < quickSeconds && (small || timed->second < 1)
                                       : small && (study() == StudyKind::Modes || study() == StudyKind::Diffraction));
}

void Workbench::setSolvesOnChange(bool wanted) {
    solveOnChange_ = wanted;
    inspect();
}

bool Workbench::showsModes() const {
    return study() != StudyKind::Source && !(study() == StudyKind::Convergence && convergesSource(document_.design()));
}

void Workbench::solve() {
    requested_ = true;
    inspect();
}

void Workbench::solveModesBeside() {
    (study() == StudyKind::Modes ? requested_ : requestedBeside_) = true;
    inspect();
}

void Workbench::cancel() {
    requested_ = requestedBeside_ = false;
    if (isSolving()) {
        studyLane_.cancel();
        besideLane_.cancel();
        emit logged(tr("Cancelled."));
    }
}

void Workbench::adopt(const std::shared_ptr<const Outcome>& outcome) {
    requested_ = requestedBeside_ = false;
    attempted_ = {study(), studyInputs(study(), document_.design())};
    outcomes_[outcome->kind()] = outcome;
    emit outcomeChanged(outcome->kind());
    emit stateChanged();
}

void Workbench::inspect() {
    inspectionLane_.submit([this, design = document_.design(), known = inspection_](const JobLane::Context& context) {
        return [this, inspection = inspectDesign(context.task, design, known)] {
            inspection_ = inspection;
            afterInspection();
        };
    });
    emit stateChanged();
}

void Workbench::afterInspection() {
    const Design& design = inspection_.model->design;
    const bool present = design.text == document_.design().text;
    if (present) {
        const bool sameAttempt = attempted_.first == study() && attempted_.second == studyInputs(study(), design);
        failure_ = sameAttempt ? studyFailure_ : std::nullopt;
    }
    // The mode in the 3D view follows whenever the study does.
    if (const auto modes = outcome(StudyKind::Modes); modes && present && showsModes() && study() != StudyKind::Modes &&
                                                      (requested_ || solvesOnChange()) && isStale(*modes) &&
                                                      lastSeconds_[StudyKind::Modes] < quickSeconds) {
        requestedBeside_ = true;
    }
    if (requested_ && present) {
        requested_ = false;
        start(study(), studyLane_);
    } else if (!requested_ && design.study == study() && solvesOnChange() && needsSolving(study())) {
        start(study(), studyLane_);
    }
    if (present && std::exchange(requestedBeside_, false)) {
        start(StudyKind::Modes, besideLane_);
    }
    emit inspected();
    emit stateChanged();
}

bool Workbench::needsSolving(StudyKind kind) const {
    const std::string inputs = studyInputs(kind, inspection_.model->design);
    const auto known = outcome(kind);
    const bool solved = known && !known->provisional && studyInputs(kind, known->model->design) == inputs;
    // A solve under way for other inputs would replace a good result with a stale one.
    return attempted_ != std::pair(kind, inputs) && (!solved || (studyLane_.busy() && attempted_.first == kind));
}

void Workbench::start(StudyKind kind, JobLane& lane) {
    if (&lane == &studyLane_) {
        attempted_ = {kind, studyInputs(kind, inspection_.model->design)};
        failure_.reset();
        studyFailure_.reset();
    }
    // Only one lane may bring modes, or an older result could arrive last.
    if (kind == StudyKind::Modes && (&lane == &studyLane_ || attempted_.first == StudyKind::Modes)) {
        (&lane == &studyLane_ ? besideLane_ : studyLane_).cancel();
    }
    lane.submit([this, kind, model = inspection_.model, previous = outcome(kind)](const JobLane::Context& context) {
        QElapsedTimer clock;
        clock.start();
        qint64 nextPartial = 200;
        const auto offer = [&](const std::function<std::shared_ptr<const Outcome>()>& make) {
            if (const qint64 began = clock.elapsed(); began >= nextPartial) {
                context.post([this, partial = make(), began] { accept(partial, static_cast<double>(began) / 1000); });
                // Showing partial results may take a fifth of the time at most.
                nextPartial = clock.elapsed() + std::max<qint64>(200, 4 * (clock.elapsed() - began));
            }
        };
        const auto result = runStudy(kind, {context.task, model, previous, offer});
        return [this, result, seconds = static_cast<double>(clock.elapsed()) / 1000] { accept(result, seconds); };
    });
}

void Workbench::accept(const std::shared_ptr<const Outcome>& outcome, double seconds) {
    outcomes_[outcome->kind()] = outcome;
    if (!outcome->provisional || seconds > quickSeconds) {
        lastSeconds_[outcome->kind()] = seconds;
    }
    if (!outcome->provisional && !isStale(*outcome)) {
        emit logged(tr("%1, in %2 s.").arg(QString::fromStdString(outcome->summary)).arg(seconds, 0, 'f', 2));
        for (const std::string& note : outcome->notes) {
            emit logged(QString::fromStdString(note));
        }
    }
    emit outcomeChanged(outcome->kind());
    emit stateChanged();
}

void Workbench::fail(const Failure& failure) {
    if (!failure_ || failure_->message != failure.message) {
        emit logged(failure.key.isEmpty() ? failure.message : failure.key + ": " + failure.message);
    }
    failure_ = failure;
    emit stateChanged();
}

} // namespace quasiscope
