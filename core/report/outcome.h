#pragma once

#include "core/design/design.h"
#include "core/engines/fields/sampled_field.h"
#include "core/keys/diagnostic.h"
#include "core/report/chart.h"

#include <nlohmann/json_fwd.hpp>

namespace quasiscope {

struct WaveSet;
using Json = nlohmann::ordered_json;

/// A study's result in every form that the window and the command line show, so that neither can do what the other
/// cannot. Immutable once shared.
class Outcome {
public:
    virtual ~Outcome() = default;

    /// The name of the study that made it.
    std::string study;
    std::shared_ptr<const Model> model;
    bool converged = true;
    /// Given out while the study goes on.
    bool provisional = false;
    /// The relative error in an eigenvalue that its modes are held to, if it has any.
    std::optional<double> accuracy;
    /// The answer in one line, without its status.
    std::string headline;
    /// A few words on what keeps a converged result from being taken at face value, such as points that miss the
    /// accuracy. They stand wherever its status does.
    std::string caveat;
    void addCaveat(const std::string& words) { caveat += (caveat.empty() ? "" : "; ") + words; }
    /// A few words on the size and the method.
    std::string summary;
    /// What the user should know before quoting these numbers.
    Diagnostics notes;
    /// The better design that the study has found; may be null.
    std::shared_ptr<const Model> proposal;
    Table table;
    std::vector<Chart> charts;

    /// docs/command-line.md lists the fields.
    [[nodiscard]] virtual Json json(const Task& task) const = 0;

    /// How many fields it can show in space, and one of them.
    [[nodiscard]] virtual int fieldCount() const { return 0; }
    [[nodiscard]] virtual std::shared_ptr<const FieldSource> field(const Task&, int) const { return nullptr; }
    /// The indices of those fields' waves, if they have any.
    [[nodiscard]] virtual const WaveSet* waves() const { return nullptr; }

    /// The same result, told in the units of a model that differs in nothing else; null if it cannot be.
    [[nodiscard]] virtual std::shared_ptr<Outcome> retoldFor(const Task&, const std::shared_ptr<const Model>&) const {
        return nullptr;
    }

    /// The `table.key=value` assignments that make the design show what a row of the table describes.
    [[nodiscard]] virtual std::vector<std::string> pick(int) const { return {}; }
    /// Whether its rows are modes, which are then solved for when one is picked.
    [[nodiscard]] virtual bool picksModes() const { return true; }
};

std::vector<std::string> textsOf(const Diagnostics& notes);

/// Outcome::json with the fields that all studies share.
Json fullJson(const Task& task, const Outcome& outcome);

/// "Provisional", "Not converged" or its caveat, with a capital; empty if it needs no warning.
std::string warningOf(const Outcome& outcome);

/// Its headline with a capital, and a warning unless it has converged.
std::string headlineWithStatus(const Outcome& outcome);

} // namespace quasiscope
