#include "ui/document/workbench.h"

#include "core/design/design_text.h"
#include "core/formats/checkpoint.h"
#include "core/studies/info_report.h"
#include "core/studies/modes/modes.h"
#include "core/studies/optimise/optimise.h"
#include "core/studies/sweep/sweep.h"
#include "core/studies/sweep/usual_range.h"
#include "ui/document/control_names.h"
#include "ui/document/next_steps.h"

namespace quasiscope {
namespace {

/// A study that takes longer than these, for its first answer and for its last, is not run on each change unless the
/// user asks.
constexpr double quickSeconds = 3;
constexpr double patientSeconds = 15;
constexpr Size fewUnknowns = 600000;

Inspection inspectDesign(const Task& task, const Design& design, Inspection known) {
    const auto model = std::make_shared<const Model>(design, known.model.get());
    (void)model->viewGrid(design.view);
    (void)model->probes();
    // A change of view leaves all that is known as it is.
    if (known.model && known.model->design.study == design.study && known.model->design.sliders == design.sliders &&
        known.model->design.inputs(studyOf(design).reads(known.model->design)) ==
            design.inputs(studyOf(design).reads(design)) &&
        modesStudy().inputs(known.model->design) == modesStudy().inputs(design)) {
        known.model = model;
        return known;
    }
    std::map<const Key*, std::string> hints;
    for (const Control& control : formOf(studyOf(design)).controls) {
        hints[control.key] = control.hint != nullptr ? control.hint(*model) : "";
    }
    const bool inferred = design.structure.kind == StructureSpec::Kind::Formula;
    Inspection inspection{model,
                          sizeOfSolve(task, *model),
                          hints,
                          inferred ? parentFunctionOf(*model) : "",
                          nearMissInWords(*model, false),
                          approximantsInWords(*model->structure)};
    if (isOffered(optimiseKeys::parameters, design)) {
        inspection.usualBounds = usualBounds(*model);
        for (const std::string& name : sweepableNames(design)) {
            inspection.ranges[name] = usualRange(*model, name);
        }
    }
    return inspection;
}

} // namespace

Workbench::Workbench(Document& document, QObject* parent) : QObject(parent), document_(document) {
    connect(&document, &Document::changed, this, &Workbench::inspect);
    connect(&document, &Document::gestureEnded, this, [this] {
        if (std::exchange(hurried_, false)) {
            attempted_ = {};
            inspect();
        }
    });
    connect(&document, &Document::replaced, this, [this] {
        studyLane_.cancel();
        besideLane_.cancel();
        inspectionLane_.cancel();
        editLane_.cancel();
        results_.clear();
        inspection_ = {};
        timings_.clear();
        attempted_ = {};
        studyFailure_.reset();
        for (const auto& [which, outcome] : std::exchange(outcomes_, {})) {
            emit outcomeChanged(which);
        }
        requested_ = false;
        requestedUnlessKnown_ = !study().proposes;
        // A mode that was picked from another study is part of the saved picture.
        requestedBeside_ = borrowsModes() && document_.design().has(viewKeys::mode);
        inspect();
    });
    connect(&inspectionLane_, &JobLane::failed, this, [this](const Failure& failure) {
        requested_ = requestedUnlessKnown_ = requestedBeside_ = false;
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
    connect(&editLane_, &JobLane::failed, this, &Workbench::declined);
    for (const JobLane* lane : {&inspectionLane_, &editLane_, &studyLane_, &besideLane_}) {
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

std::shared_ptr<const Outcome> Workbench::fieldOutcome() const {
    const Design& design = document_.design();
    const Study& drawn = fieldStudyOf(design);
    const auto known = drawn.drawsField(design) && inspection_.model ? outcome(drawn) : nullptr;
    if (!known || known->fieldCount() == 0) {
        return nullptr;
    }
    const bool onItsWay =
        (studyLane_.busy() && attempted_.first == &drawn) || (besideLane_.busy() && &drawn == &modesStudy());
    const bool isAlike = known->model->design.structure.kind == design.structure.kind;
    return (onItsWay && isAlike) || known->model->design.inputs() == inspection_.model->design.inputs() ? known
                                                                                                        : nullptr;
}

std::shared_ptr<const Outcome> Workbench::proposingOutcome() const {
    const auto known = outcome(study());
    return known && known->proposal && !isStale(*known) ? known : nullptr;
}

bool Workbench::solvesOnChange() const {
    return !study().proposes && solveOnChange_.value_or(whyNotSolvingOnChange().isEmpty());
}

QString Workbench::whyNotSolvingOnChange() const {
    if (study().proposes) {
        return tr("off, since an optimiser runs only when asked");
    }
    if (solveOnChange_) {
        return {};
    }
    const auto timed = timings_.find(&study());
    // A rough curve follows a slider, however long the last point takes.
    const double patience = formOf(study()).heedsHurry && study().hasPoints ? HUGE_VAL : patientSeconds;
    if (timed != timings_.end() && (timed->second.firstAnswer > quickSeconds || timed->second.whole > patience)) {
        return tr("off, since a solve takes %1 s or more").arg(std::floor(timed->second.whole));
    }
    const bool small = !document_.design().has(basisKeys::points) || inspection_.size.unknowns <= fewUnknowns;
    if (!small && (timed == timings_.end() || timed->second.whole >= 1)) {
        return tr("off, since N is large");
    }
    const bool underWay = studyLane_.busy() && attempted_.first == &study();
    return timed != timings_.end() || formOf(study()).isQuick || underWay ? QString()
                                                                          : tr("off until this study has run once");
}

void Workbench::setPinned(bool pinned) {
    pinned_ = pinned ? outcomes_ : Outcomes();
    std::erase_if(pinned_, [this](const auto& entry) { return isStale(*entry.second) && !isSolving(); });
    pinnedModel_ = pinned ? inspection_.model : nullptr;
    if (const auto own = this->pinned(study()); own && !own->provisional) {
        results_.add({.outcome = own, .isChosen = true});
    }
    emit pinChanged();
}

void Workbench::pin(const std::shared_ptr<const Outcome>& outcome) {
    pinned_ = {{&studyOf(*outcome), outcome}};
    pinnedModel_ = outcome->model;
    results_.add({.outcome = outcome, .isChosen = true});
    emit pinChanged();
}

std::shared_ptr<const Outcome> Workbench::pinned(const Study& which) const {
    return pinned_.contains(&which) ? pinned_.at(&which) : nullptr;
}

void Workbench::setSolvesOnChange(bool wanted) {
    solveOnChange_ = wanted;
    inspect();
}

bool Workbench::showsModes() const {
    return fieldStudyOf(document_.design()).fields != Study::Fields::Driven;
}

bool Workbench::borrowsModes() const {
    return &study() != &modesStudy() && &fieldStudyOf(document_.design()) == &modesStudy();
}

void Workbench::solve() {
    requested_ = true;
    inspect();
}

void Workbench::solveIfNeeded() {
    requestedUnlessKnown_ = true;
    inspect();
}

void Workbench::release() {
    if (std::exchange(isHeld_, false)) {
        inspect();
    }
}

void Workbench::change(const QString& description, const std::function<std::string(const Model&)>& edit) {
    editLane_.submit([=, this, design = document_.design(), similar = inspection_.model](const JobLane::Context&) {
        return [this, description, before = design.text, after = edit(Model(design, similar.get()))] {
            if (document_.design().text != before) {
                emit declined({{}, tr("The design has changed meanwhile. Try again.")});
            } else if (document_.edit(description, [&](const std::string&) { return after; })) {
                chosenText_ = document_.design().text;
                solveIfNeeded();
            }
        };
    });
}

void Workbench::restore(const Outcome& outcome) {
    const Design& design = document_.design();
    if (isStale(outcome)) {
        document_.edit(tr("return to a result"), [&](const std::string&) {
            return withEntry(outcome.model->design.text, studyKey(), {outcome.study});
        });
    } else if (design.study != outcome.study) {
        document_.browse({assignmentOf(studyKey(), {outcome.study}), assignmentOf(viewKeys::mode, {})});
    }
}

void Workbench::solveModesBeside() {
    (&study() == &modesStudy() ? requested_ : requestedBeside_) = true;
    inspect();
}

void Workbench::solveField() {
    if (borrowsModes()) {
        solveModesBeside();
    } else if (!isSolving() && !fieldOutcome()) {
        solve();
    }
}

void Workbench::cancel() {
    requested_ = requestedUnlessKnown_ = requestedBeside_ = false;
    if (isOptimising()) {
        studyLane_.interrupt();
        besideLane_.cancel();
        emit logged(tr("Stopped. Solve goes on from here."));
    } else if (isSolving()) {
        studyLane_.cancel();
        besideLane_.cancel();
        emit logged(tr("Cancelled."));
    }
}

void Workbench::apply(const Outcome& outcome) {
    studyLane_.cancel();
    if (document_.edit(tr("use of the best design"),
                       [&](const std::string&) { return proposalFor(outcome, document_.design()); })) {
        solve();
    }
}

void Workbench::adopt(const std::shared_ptr<const Outcome>& outcome) {
    requested_ = requestedUnlessKnown_ = requestedBeside_ = false;
    attempted_ = {&study(), study().inputs(document_.design())};
    outcomes_[&studyOf(*outcome)] = outcome;
    if (!outcome->provisional) {
        results_.add({.outcome = outcome, .isSaved = true});
    }
    emit outcomeChanged(&studyOf(*outcome));
    emit stateChanged();
}

bool Workbench::hasAnswer(const Study& which) const {
    const auto known = outcome(which);
    return known && !known->provisional && !isStale(*known);
}

bool Workbench::isUnderWay(const Study& which) const {
    return studyLane_.busy() && attempted_ == std::pair(&which, which.inputs(document_.design()));
}

void Workbench::recall(const Study& which, JobLane& lane) {
    const bool isOnLane = &lane != &studyLane_ || attempted_.first == &which;
    if ((hasAnswer(which) && !(isOnLane && lane.busy())) || (&lane == &studyLane_ && isUnderWay(which))) {
        return;
    }
    const auto kept = results_.recall(which, document_.design());
    if (!kept) {
        return;
    }
    if (isOnLane) {
        lane.cancel();
    }
    if (isOnLane && &lane == &studyLane_) {
        attempted_ = {};
    }
    outcomes_[&which] = kept;
    results_.add({.outcome = kept, .isListed = &which == &study()});
    emit outcomeChanged(&which);
}

void Workbench::inspect() {
    inspectionLane_.submit([this, design = document_.design(), known = inspection_,
                            outcomes = outcomes_](const JobLane::Context& context) {
        const Inspection inspection = inspectDesign(context.task, design, known);
        Outcomes retold;
        for (const auto& [which, old] : outcomes) {
            retold[which] = inUnitsOf(context.task, *which, *old, inspection.model);
        }
        return [this, inspection, outcomes, retold] {
            inspection_ = inspection;
            for (const auto& [which, fresh] : retold) {
                if (fresh && outcome(*which) == outcomes.at(which)) {
                    outcomes_[which] = fresh;
                    results_.replace(*outcomes.at(which), fresh);
                    emit outcomeChanged(which);
                }
            }
            afterInspection();
        };
    });
    emit stateChanged();
}

void Workbench::afterInspection() {
    if (isHeld_) {
        emit inspected();
        return;
    }
    const Design& design = inspection_.model->design;
    const bool present = design.text == document_.design().text;
    if (present) {
        recall(study(), studyLane_);
        if (borrowsModes() && outcome(modesStudy()) && !requestedBeside_) {
            recall(modesStudy(), besideLane_);
        }
        if (std::exchange(requestedUnlessKnown_, false)) {
            requested_ = requested_ || (!isUnderWay(study()) && !hasAnswer(study()));
        }
        const bool sameAttempt = attempted_.first == &study() && attempted_.second == study().inputs(design);
        failure_ = sameAttempt ? studyFailure_ : std::nullopt;
    }
    // The mode in the 3D view follows whenever the study does.
    if (const auto modes = outcome(modesStudy());
        modes && present && borrowsModes() && (requested_ || solvesOnChange()) && isStale(*modes) &&
        (!timings_.contains(&modesStudy()) || timings_[&modesStudy()].whole < quickSeconds)) {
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
        hurried_ = document_.isInGesture() && formOf(which).heedsHurry;
    }
    // Only one lane may bring modes, or an older result could arrive last.
    if (&which == &modesStudy() && (&lane == &studyLane_ || attempted_.first == &modesStudy())) {
        (&lane == &studyLane_ ? besideLane_ : studyLane_).cancel();
    }
    // A whole answer that is about to come is better than a part that replaces the last one now.
    const double usual = timings_.contains(&which) && outcome(which) ? timings_[&which].whole : 0;
    const auto firstPartial = static_cast<qint64>(200 + (usual < 1 ? 2000 * usual : 0));
    lane.submit([this, &which, firstPartial, hurried = &lane == &studyLane_ && hurried_, model = inspection_.model,
                 previous = outcome(which)](const JobLane::Context& context) {
        QElapsedTimer clock;
        clock.start();
        qint64 nextPartial = firstPartial;
        std::optional<double> first;
        const auto timing = [&] {
            const double seconds = static_cast<double>(clock.elapsed()) / 1000;
            first = first.value_or(seconds);
            return Timing{*first, seconds};
        };
        const auto offer = [&](const std::function<std::shared_ptr<Outcome>()>& make) {
            if (const qint64 began = clock.elapsed(); began >= nextPartial) {
                context.post([this, sofar = timing(), partial = make()] { accept(partial, sofar); });
                // Showing partial results may take a fifth of the time at most.
                nextPartial = clock.elapsed() + std::max<qint64>(200, 4 * (clock.elapsed() - began));
            }
        };
        // Only an optimiser runs for so long that it should outlive the program.
        Checkpoint checkpoint({}, which.name + which.inputs(model->design));
        const auto result =
            runStudy(which, {context.task, model, previous, offer, which.proposes ? &checkpoint : nullptr, hurried});
        if (which.proposes && !result->provisional) {
            checkpoint.discard();
        }
        return [this, result, whole = timing()] { accept(result, whole); };
    });
}

void Workbench::accept(const std::shared_ptr<const Outcome>& outcome, const Timing& timing) {
    outcomes_[&studyOf(*outcome)] = outcome;
    // A run that is not over can only show that the study is slower than was known.
    if (Timing& known = timings_[&studyOf(*outcome)]; !outcome->provisional || timing.whole > known.whole) {
        known = timing;
    }
    if (!outcome->provisional) {
        results_.add({.outcome = outcome,
                      .seconds = timing.whole,
                      .isListed = outcome->model->design.study == outcome->study,
                      .isChosen = outcome->model->design.text == chosenText_});
    }
    if (!outcome->provisional && !isStale(*outcome)) {
        emit logged(tr("%1, in %2 s.").arg(QString::fromStdString(outcome->summary)).arg(timing.whole, 0, 'f', 2));
        for (const std::string& note : textsOf(outcome->notes)) {
            emit logged(withControlNames(QString::fromStdString(note)));
        }
    }
    emit outcomeChanged(&studyOf(*outcome));
    emit stateChanged();
    const bool wasAskedFor = outcome->model->design.text == chosenText_ && document_.design().text == chosenText_;
    if (const int row = wasAskedFor ? rowOfAnswer(*outcome) : 0; row > 0) {
        document_.browse(outcome->pick(row));
    }
}

void Workbench::fail(const Failure& failure) {
    if (!failure_ || failure_->message != failure.message) {
        emit logged(inWindowWords(failure));
    }
    failure_ = failure;
    emit stateChanged();
}

} // namespace quasiscope
