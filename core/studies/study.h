#pragma once

#include "core/report/outcome.h"

namespace quasiscope {

class PointExchange;

/// What a study starts from.
struct StudyContext {
    const Task& task;
    std::shared_ptr<const Model> model;
    /// The same study of a nearby design, to start from; may be null.
    std::shared_ptr<const Outcome> previous;
    /// Is offered partial results, and makes those that it wants; may be empty.
    std::function<void(const std::function<std::shared_ptr<Outcome>()>&)> partial;
    /// Shares a study's points with other runs; may be null.
    PointExchange* exchange = nullptr;
    /// The design is about to change again, so a rough answer that is marked as provisional will do.
    bool hurried = false;

    /// A study's listener that passes partial results on, after `wrap` has made an outcome of each.
    template <class Result, class Wrap>
    [[nodiscard]] std::function<void(const std::function<Result()>&)> listener(const Wrap& wrap) const {
        if (!partial) {
            return {};
        }
        return [this, wrap](const std::function<Result()>& make) { partial([&] { return wrap(make(), true); }); };
    }
};

/// All that the programs know of a study. Each has a folder that defines one of these, and a line in study_list.cpp.
struct Study {
    /// What Outcome::field gives.
    enum class Fields {
        None,
        /// A mode for each row of the table, which view.mode chooses among.
        Modes,
        /// One field u, which has no frequency.
        Driven
    };

    /// What it makes of a bulk structure's materials.
    enum class Materials {
        /// It needs them the same at all frequencies, and leaves out weak loss.
        Constant,
        /// It takes each frequency to the ε there.
        Followed,
        /// It solves with ε as it is.
        Exact,
        /// It looks at the structure as it is drawn.
        Geometric
    };

    using FieldSolver = std::shared_ptr<const FieldSource> (*)(const Task&, const Model&, const Json&, int);

    /// In `study = "…"` and in result files.
    const char* name;
    /// On the command line, with its line of help.
    const char* command;
    const char* purpose;
    /// In the window.
    const char* label;

    /// For a bulk structure, and for a stack of layers; null where it has no meaning. They throw InputError and
    /// Cancelled.
    std::shared_ptr<Outcome> (*run)(const StudyContext&) = nullptr;
    std::shared_ptr<Outcome> (*runOnStack)(const StudyContext&) = nullptr;

    /// Of its own table, in the order of the form.
    Keys keys;
    /// The keys of other tables that it reads, besides the structure, the parameters and the units; may be null.
    Keys (*borrows)(const Design&) = nullptr;
    /// The study that it runs again and again; may be null.
    const Study& (*repeats)(const Design&) = nullptr;
    /// The design without what picking a row can change, which must not make the result stale; may be null.
    Design (*withoutPicks)(Design) = nullptr;
    Fields fields = Fields::None;
    /// If set, a field takes a solve of its own, from what the outcome's JSON says of it. It is then drawn only once it
    /// has been picked, and result files hold no arrays.
    FieldSolver fieldOfReport = nullptr;
    /// The same for a stack, where each row of the table has a field.
    FieldSolver fieldOnStack = nullptr;
    /// The study whose field goes with this one's result, if it has none of its own; when null, the modes.
    const Study& (*showsFieldOf)(const Design&) = nullptr;
    /// It is made of independent points, which processes can share and a later run can resume.
    bool hasPoints = false;
    /// Its result has no frequencies, so the lattice constant means nothing to it.
    bool ignoresUnits = false;
    /// It looks for a better design. So it runs only when asked, and a run that is stopped still has an answer.
    bool proposes = false;
    /// A design that has its table, and names no study, is for it.
    bool isImpliedByTable = false;
    /// Whether a design that implies no other study is for this one; may be null.
    bool (*isNaturalFor)(const Design&) = nullptr;
    Materials materials = Materials::Constant;
    /// It is for the design's [sample], and not for the structure without end.
    bool solvesSample = false;
    /// Every key that its result depends on, besides the structure and the parameters.
    [[nodiscard]] Keys reads(const Design& design) const;
    /// Equal for two designs exactly when it would give the same result for both.
    [[nodiscard]] std::string inputs(const Design& design) const;
    /// The study itself, or the one that it repeats.
    [[nodiscard]] const Study& innerFor(const Design& design) const {
        return repeats != nullptr ? repeats(design) : *this;
    }
    [[nodiscard]] bool appliesTo(const Design& design) const {
        return (design.isStack() ? runOnStack : run) != nullptr;
    }
    [[nodiscard]] FieldSolver fieldSolverFor(const Design& design) const {
        return design.isStack() ? fieldOnStack : fieldOfReport;
    }
    [[nodiscard]] Fields fieldsFor(const Design& design) const {
        return design.isStack() && fieldOnStack != nullptr ? Fields::Modes : fields;
    }
    /// Whether the field is the answer, and is drawn without being picked.
    [[nodiscard]] bool answersWithField() const {
        return fields != Fields::None && (fieldOfReport == nullptr || solvesSample);
    }
    /// Whether a picture of the design shows one of its fields.
    [[nodiscard]] bool drawsField(const Design& design) const {
        return answersWithField() || (fieldsFor(design) != Fields::None && design.has(viewKeys::mode));
    }
};

/// Runs a study, and finishes its outcome and each partial one: marks the charts unless it has converged, notes unused
/// input, and adds physical units. Throws InputError and Cancelled.
std::shared_ptr<const Outcome> runStudy(const Study& study, const StudyContext& context);

/// The study's outcome in the model's units, without solving; null unless those are all that differs.
std::shared_ptr<const Outcome> inUnitsOf(const Task& task, const Study& study, const Outcome& outcome,
                                         const std::shared_ptr<const Model>& model);

} // namespace quasiscope
