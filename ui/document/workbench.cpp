#include "ui/document/workbench.h"

#include "core/studies/info_report.h"
#include "core/studies/modes/modes.h"
#include "ui/document/control_names.h"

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
        modesStudy().inputs(known.model->design) == modesStudy().inputs(design)) {
        known.model = model;
        return known;
    }
    std::map<const Key*, std::string> hints;
    for (const Control& control : studyOf(design).controls) {
        hints[control.key] = control.hint != nullptr ? control.hint(*model) : "";
    }
    const bool inferred = design.structure.kind == StructureSpec::Kind::Formula;
    return {model,
            sizeOfSolve(task, *model),
            hints,
            inferred ? parentFunctionOf(*model) : "",
            nearMissInWords(*model, false),
            approximantsInWords(*model->structure)};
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
        for (const auto& [which, outcome] : std::exchange(outcomes_, {})) {
            emit outcomeChanged(which);
        }
        requested_ = true;
        // A mode that was picked from another study is part of the saved picture.
        requestedBeside_ = borrowsModes() && document_.design().has(viewKeys::mode);
        inspect();
    });
    connect(&inspectionLane_, &JobLane::failed, this, [this](const Failure& failure) {
        requested_ = requestedBeside_ = false;
        fail(failure);
        emit refused();
    });
    connect(&studyLane_, &JobLane::failed, this, [this](const Failure& failure) {
        if (attempted_.first != nullptr && attempted_.second == attempted_.first->inputs(document_.design())) {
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

std::shared_ptr<const Outcome> Workbench::outcome(const Study& which) const {
    const auto found = outcomes_.find(&which);
    return found != outcomes_.end() ? found->second : nullptr;
}

bool Workbench::isStale(const Outcome& outcome) const {
    return isStaleFor(outcome, document_.design());
}

bool Workbench::isStructureStale() const {

    return failure_ && inspection_.model && inspection_.model->design.inputs() != document_.design().inputs();
}

bool Workbench::solvesOnChange() const {
    const auto timed = lastSeconds_.find(&study());
    const bool small = !document_.design().has(basisKeys::points) || inspection_.size.unknowns <= fewUnknowns;
    return solveOnChange_.value_or(timed != lastSeconds_.end()
                                       ? timed->second < quickSeconds && (small || timed->second < 1)
                                       : small && study().isQuick);
}

void Workbench::setSolvesOnChange(bool wanted) {
    solveOnChange_ = wanted;
    inspect();
}

bool Workbench::showsModes() const {
    return fieldStudyOf(document_.design()).fields != Study::Fields::Driven;
}

bool Workbench::borrowsModes() const {
    return study().fields == Study::Fields::None && showsModes();
}

void Workbench::solve() {
    requested_ = true;
    inspect();
}

void Workbench::solveModesBeside() {
    (&study() == &modesStudy() ? requested_ : requestedBeside_) = true;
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
    attempted_ = {&study(), study().inputs(document_.design())};
    outcomes_[&studyOf(*outcome)] = outcome;
    emit outcomeChanged(&studyOf(*outcome));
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
        const bool sameAttempt = attempted_.first == &study() && attempted_.second == study().inputs(design);
        failure_ = sameAttempt ? studyFailure_ : std::nullopt;
    }
    // The mode in the 3D view follows whenever the study does.
    if (const auto modes = outcome(modesStudy()); modes && present && borrowsModes() &&
                                                  (requested_ || solvesOnChange()) && isStale(*modes) &&
                                                  lastSeconds_[&modesStudy()] < quickSeconds) {
        requestedBeside_ = true;
    }
    if (requested_ && present) {
        requested_ = false;
        start(study(), studyLane_);
    } else if (!requested_ && &studyOf(design) == &study() && solvesOnChange() && needsSolving(study())) {
        start(study(), studyLane_);
    }
    if (present && std::exchange(requestedBeside_, false)) {
        start(modesStudy(), besideLane_);
    }
    emit inspected();
    emit stateChanged();
}

bool Workbench::needsSolving(const Study& which) const {
    const std::string inputs = which.inputs(inspection_.model->design);
    const auto known = outcome(which);
    const bool solved = known && !known->provisional && which.inputs(known->model->design) == inputs;
    // A solve under way for other inputs would replace a good result with a stale one.
    return attempted_ != std::pair(&which, inputs) && (!solved || (studyLane_.busy() && attempted_.first == &which));
}

void Workbench::start(const Study& which, JobLane& lane) {
    if (&lane == &studyLane_) {
        attempted_ = {&which, which.inputs(inspection_.model->design)};
        failure_.reset();
        studyFailure_.reset();
    }
    // Only one lane may bring modes, or an older result could arrive last.
    if (&which == &modesStudy() && (&lane == &studyLane_ || attempted_.first == &modesStudy())) {
        (&lane == &studyLane_ ? besideLane_ : studyLane_).cancel();
    }
    lane.submit([this, &which, model = inspection_.model, previous = outcome(which)](const JobLane::Context& context) {
        QElapsedTimer clock;
        clock.start();
        qint64 nextPartial = 200;
        const auto offer = [&](const std::function<std::shared_ptr<Outcome>()>& make) {
            if (const qint64 began = clock.elapsed(); began >= nextPartial) {
                context.post([this, partial = make(), began] { accept(partial, static_cast<double>(began) / 1000); });
                // Showing partial results may take a fifth of the time at most.
                nextPartial = clock.elapsed() + std::max<qint64>(200, 4 * (clock.elapsed() - began));
            }
        };
        const auto result = runStudy(which, {context.task, model, previous, offer});
        return [this, result, seconds = static_cast<double>(clock.elapsed()) / 1000] { accept(result, seconds); };
    });
}

void Workbench::accept(const std::shared_ptr<const Outcome>& outcome, double seconds) {
    outcomes_[&studyOf(*outcome)] = outcome;
    if (!outcome->provisional || seconds > quickSeconds) {
        lastSeconds_[&studyOf(*outcome)] = seconds;
    }
    if (!outcome->provisional && !isStale(*outcome)) {
        emit logged(tr("%1, in %2 s.").arg(QString::fromStdString(outcome->summary)).arg(seconds, 0, 'f', 2));
        for (const std::string& note : outcome->notes) {
            emit logged(withControlNames(QString::fromStdString(note)));
        }
    }
    emit outcomeChanged(&studyOf(*outcome));
    emit stateChanged();
}

void Workbench::fail(const Failure& failure) {
    if (!failure_ || failure_->message != failure.message) {
        emit logged(inWindowWords(failure));
    }
    failure_ = failure;
    emit stateChanged();
}

} // namespace quasiscope
