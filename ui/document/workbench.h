#pragma once

#include "core/studies/solve_size.h"
#include "core/studies/study_list.h"
#include "ui/document/document.h"
#include "ui/document/result_list.h"
#include "ui/document/study_forms.h"

namespace quasiscope {

/// A valid design and what is known of it without solving.
struct Inspection {
    std::shared_ptr<const Model> model;
    SolveSize size;
    /// Of the present study's controls, by their keys.
    std::map<const Key*, std::string> hints;
    /// ε in x1…xn, when P is inferred.
    std::string parentFunction;
    std::string nearMiss;
    std::string approximants;
    /// For an optimiser: what it varies unless it is told, and the usual range of all that it could.
    Value usualBounds;
    std::map<std::string, std::array<double, 2>> ranges;
};

/// Keeps results in step with a document: checks each change, runs studies in the background, and knows which results
/// are stale. It has no widgets.
class Workbench : public QObject {
    Q_OBJECT

public:
    explicit Workbench(Document& document, QObject* parent = nullptr);

    [[nodiscard]] Document& document() const { return document_; }

    /// Of the last design that was valid, which may not be the present one.
    [[nodiscard]] const Inspection& inspection() const { return inspection_; }
    /// What is wrong with the present design, or why its study failed.
    [[nodiscard]] const std::optional<Failure>& failure() const { return failure_; }

    [[nodiscard]] std::shared_ptr<const Outcome> outcome(const Study& which) const;
    [[nodiscard]] ResultList& results() { return results_; }
    [[nodiscard]] bool isStale(const Outcome& outcome) const;
    /// Whether inspection() is of another structure, because the present design is not valid.
    [[nodiscard]] bool isStructureStale() const;

    /// The study that Solve, and solving on each change, run.
    [[nodiscard]] const Study& study() const { return studyOf(document_.design()); }
    /// The outcome whose field the 3D view shows; may be null. One of another structure shows only while the next is on
    /// its way.
    [[nodiscard]] std::shared_ptr<const Outcome> fieldOutcome() const;
    [[nodiscard]] bool showsModes() const;
    /// The outcome whose proposal the 3D view shows in place of the design; may be null.
    [[nodiscard]] std::shared_ptr<const Outcome> proposingOutcome() const;
    [[nodiscard]] bool isOptimising() const {
        return studyLane_.busy() && attempted_.first != nullptr && attempted_.first->proposes;
    }

    /// Whether each change is solved at once. Until the user chooses, it is whenever solves are quick.
    [[nodiscard]] bool solvesOnChange() const;
    void setSolvesOnChange(bool wanted);
    /// A few words on why it is off, if the user has not turned it off.
    [[nodiscard]] QString whyNotSolvingOnChange() const;

    /// Keeps the present structure and results to compare later ones with, or lets them go.
    void setPinned(bool pinned);
    /// The same for one result, and its structure.
    void pin(const std::shared_ptr<const Outcome>& outcome);
    /// Either may be null.
    [[nodiscard]] const std::shared_ptr<const Model>& pinnedModel() const { return pinnedModel_; }
    [[nodiscard]] std::shared_ptr<const Outcome> pinned(const Study& which) const;

    void solve();
    /// Unless the result is known.
    void solveIfNeeded();
    /// Works out a new text from the present design in the background, makes it one step of undo, and solves it.
    void change(const QString& description, const std::function<std::string(const Model&)>& edit);
    /// Between these two nothing is solved, since saved results are on their way.
    void hold() { isHeld_ = true; }
    void release();
    /// Makes the design one that gives this result.
    void restore(const Outcome& outcome);
    /// Solves for the modes of a point that was picked from another study, which may go on meanwhile.
    void solveModesBeside();
    /// Runs whichever study gives the field that goes with the present one.
    void solveField();
    /// An optimiser keeps its best design so far.
    void cancel();
    /// Makes an outcome's proposal the design, as one step of undo, and solves it.
    void apply(const Outcome& outcome);
    /// Shows a result that was read from a file, instead of solving.
    void adopt(const std::shared_ptr<const Outcome>& outcome);

    [[nodiscard]] bool isSolving() const { return studyLane_.busy() || besideLane_.busy(); }
    [[nodiscard]] bool isIdle() const { return !inspectionLane_.busy() && !editLane_.busy() && !isSolving(); }

signals:
    void inspected();
    /// The present design has turned out not to be valid.
    void refused();
    /// A change() could not be made, and the design is as it was.
    void declined(const quasiscope::Failure& failure);
    void outcomeChanged(const quasiscope::Study* study);
    void pinChanged();
    /// Anything that a status line would show has changed.
    void stateChanged();
    void progressed(double fraction, const QString& stage);
    void logged(const QString& line);

private:
    using Outcomes = std::map<const Study*, std::shared_ptr<const Outcome>>;
    /// Of a study's last run, in seconds.
    struct Timing {
        double firstAnswer = 0;
        double whole = 0;
    };

    void inspect();
    void afterInspection();
    /// A finished one, for the present design.
    [[nodiscard]] bool hasAnswer(const Study& which) const;
    [[nodiscard]] bool isUnderWay(const Study& which) const;
    /// Brings back a kept result, if the study's own does not fit the design.
    void recall(const Study& which, JobLane& lane);
    void start(const Study& which, JobLane& lane);
    void accept(const std::shared_ptr<const Outcome>& outcome, const Timing& timing);
    void fail(const Failure& failure);
    /// Whether the picture shows modes that the present study does not itself find.
    [[nodiscard]] bool borrowsModes() const;
    [[nodiscard]] bool needsSolving(const Study& which) const;

    Document& document_;
    Inspection inspection_;
    std::optional<Failure> failure_;
    Outcomes outcomes_;
    ResultList results_;
    /// What change() last made of the design.
    std::string chosenText_;
    Outcomes pinned_;
    std::shared_ptr<const Model> pinnedModel_;
    std::optional<bool> solveOnChange_;
    /// Solves that were asked for, and wait for the design to be checked.
    bool requested_ = false;
    bool requestedUnlessKnown_ = false;
    bool isHeld_ = false;
    bool requestedBeside_ = false;
    /// The last study started and its inputs; not started again unasked.
    std::pair<const Study*, std::string> attempted_;
    /// It was started under a drag.
    bool hurried_ = false;
    std::optional<Failure> studyFailure_;
    std::map<const Study*, Timing> timings_;

    // Last, so that their jobs have ended before anything above is destroyed.
    JobLane inspectionLane_{std::chrono::milliseconds(100)};
    JobLane editLane_;
    JobLane besideLane_;
    JobLane studyLane_{std::chrono::milliseconds(250)};
};

} // namespace quasiscope
