#pragma once

#include "core/design/design.h"
#include "core/field/sampled_field.h"
#include "core/report/chart.h"

#include <nlohmann/json_fwd.hpp>

namespace quasiscope {

class PointExchange;
struct WaveSet;
using Json = nlohmann::ordered_json;

/// A study's result in every form that the window and the command line show, so that neither can do what the other
/// cannot. Immutable once shared.
class Outcome {
public:
    virtual ~Outcome() = default;

    std::shared_ptr<const Model> model;
    bool converged = true;
    /// Given out while the study goes on.
    bool provisional = false;
    /// A few words on the size and the method.
    std::string summary;
    /// What the user should know before quoting these numbers.
    std::vector<std::string> notes;
    Table table;
    std::vector<Chart> charts;

    [[nodiscard]] virtual StudyKind kind() const = 0;
    /// docs/command-line.md lists the fields.
    [[nodiscard]] virtual Json json(const Task& task) const = 0;

    /// How many fields it can show in space, and one of them.
    [[nodiscard]] virtual int fieldCount() const { return 0; }
    [[nodiscard]] virtual std::shared_ptr<const FieldSource> field(const Task&, int) const { return nullptr; }
    /// The indices of those fields' waves, if they have any.
    [[nodiscard]] virtual const WaveSet* waves() const { return nullptr; }

    /// The `table.key=value` assignments that make the design show what a row of the table describes.
    [[nodiscard]] virtual std::vector<std::string> pick(int) const { return {}; }
};

/// The last step in making any outcome: marks its charts if it has not converged, and adds physical units.
std::shared_ptr<const Outcome> finished(std::shared_ptr<Outcome> outcome);

/// Outcome::json with the fields that all studies share.
Json fullJson(const Task& task, const Outcome& outcome);

/// What a study starts from.
struct StudyContext {
    const Task& task;
    std::shared_ptr<const Model> model;
    /// The same study of a nearby design, to start from; may be null.
    std::shared_ptr<const Outcome> previous;
    /// Is offered partial results, and makes those that it wants; may be empty.
    std::function<void(const std::function<std::shared_ptr<const Outcome>()>&)> partial;
    /// Shares a study's points with other runs; may be null.
    PointExchange* exchange = nullptr;

    /// A study's listener that passes partial results on, after `wrap` has made an outcome of each.
    template <class Result, class Wrap>
    [[nodiscard]] std::function<void(const std::function<Result()>&)> listener(const Wrap& wrap) const {
        if (!partial) {
            return {};
        }
        return [this, wrap](const std::function<Result()>& make) { partial([&] { return wrap(make(), true); }); };
    }
};

// One for each study, in the file named after it. They throw InputError and Cancelled.
std::shared_ptr<const Outcome> runModes(const StudyContext& context);
std::shared_ptr<const Outcome> runSource(const StudyContext& context);
std::shared_ptr<const Outcome> runConvergence(const StudyContext& context);
std::shared_ptr<const Outcome> runBands(const StudyContext& context);
std::shared_ptr<const Outcome> runDos(const StudyContext& context);
std::shared_ptr<const Outcome> runSweep(const StudyContext& context);
std::shared_ptr<const Outcome> runDiffraction(const StudyContext& context);

std::shared_ptr<const Outcome> runStudy(StudyKind kind, const StudyContext& context);

/// Equal for two designs exactly when the study would give the same result for both.
std::string studyInputs(StudyKind kind, const Design& design);

} // namespace quasiscope
