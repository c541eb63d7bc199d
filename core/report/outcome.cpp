#include "core/report/outcome.h"

#include "core/design/choice_names.h"
#include "core/design/unused_input.h"
#include "core/report/physical_units.h"
#include "core/structure/formula_text.h"
#include "core/structure/moire.h"
#include "core/studies/sweep/sweep.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace quasiscope {
namespace {

/// The part of k that a path or an integral over P's span leaves as it is.
std::string partOfKAcross(const Design& design) {
    try {
        const Constants constants = evaluateParameters(design.parameters);
        const Eigen::MatrixXd span = spanOf(parentSpaceOf(design.structure, constants).projection);
        const Vector3 bloch = evaluateVector("modes.k", design.modes.bloch, constants);
        const Vector3 across =
            ((bloch - span.lazyProduct(span.transpose().lazyProduct(bloch))) * 1e9).array().round() + 0.0;
        return fmt::format("{}", fmt::join(across.begin(), across.end(), ","));
    } catch (const InputError& error) {
        return error.what();
    }
}

/// With N given, an error and its "converged" leave out the truncation's own error, which can be far larger. So do a
/// source problem's with M alone.
void noteTruncation(Outcome& outcome) {
    const BasisSpec& basis = outcome.model->design.basis;
    const StudyKind kind = outcome.kind();
    std::vector<std::string> limits;
    if (!basis.points.empty()) {
        limits.push_back(fmt::format("N = {}", fmt::join(basis.points, "×")));
    }
    if (!basis.cutoff.empty()) {
        limits.push_back("M = " + basis.cutoff);
    }
    if (limits.empty() || kind == StudyKind::Convergence || kind == StudyKind::Diffraction ||
        (kind == StudyKind::Dos && !outcome.model->structure->isPeriodic())) {
        return;
    }
    outcome.summary += fmt::format(", at {}", fmt::join(limits, " and "));
    if (basis.points.empty() && kind != StudyKind::Source) {
        return;
    }
    outcome.notes.push_back(
        fmt::format("The errors leave out that of cutting the basis at {}; the convergence study measures it.",
                    fmt::join(limits, " and ")));
}

} // namespace

std::shared_ptr<const Outcome> finished(std::shared_ptr<Outcome> outcome) {
    noteTruncation(*outcome);
    std::ranges::copy(notesOnUnusedInput(outcome->model->design, outcome->kind()), std::back_inserter(outcome->notes));
    for (Chart& chart : outcome->charts) {
        chart.warning = outcome->provisional ? "Provisional" : outcome->converged ? "" : "Not converged";
        applyUnits(outcome->model->units, chart);
    }
    applyUnits(outcome->model->units, outcome->table);
    return outcome;
}

Json fullJson(const Task& task, const Outcome& outcome) {
    Json json{{"version", QUASISCOPE_VERSION}, {"converged", outcome.converged}, {"notes", outcome.notes}};
    json.update(outcome.json(task));
    applyUnits(outcome.model->units, json);
    return json;
}

std::shared_ptr<const Outcome> runStudy(StudyKind kind, const StudyContext& context) {
    return std::array{
        runModes, runSource, runConvergence, runBands, runDos, runSweep, runDiffraction}[static_cast<std::size_t>(
        kind)](context);
}

std::string studyInputs(StudyKind kind, const Design& design) {
    std::vector<std::string> tables{"parameters.", "structure.", "basis.", "units.", nameOf(kind) + "."};
    std::vector<std::string> unused;
    const bool measuresErrors = design.source.exact || (kind == StudyKind::Convergence && design.convergesSource());
    if (measuresErrors && (kind == StudyKind::Source || kind == StudyKind::Convergence)) {
        tables.insert(tables.end(), {"source.", "view.low", "view.high", "view.points"});
    }
    if (kind == StudyKind::Diffraction) {
        return design.fingerprint({"parameters.", "structure."}) + partOfKAcross(design);
    }
    if (kind != StudyKind::Source) {
        tables.emplace_back("modes.");
    }
    // Picking a point of a path or a sweep changes the design, but not what the path or the sweep would give.
    std::string kept;
    if (kind == StudyKind::Bands || kind == StudyKind::Dos) {
        unused.emplace_back("modes.k");
        kept = partOfKAcross(design);
    } else if (kind == StudyKind::Sweep) {
        Design blanked = design;
        for (const SweepSpec::Axis& axis : design.sweep.axes) {
            unused.push_back(lowerCase(keyOfSwept(design, axis.parameter)));
            blanked = withSweptValue(std::move(blanked), axis.parameter, 0);
        }
        kept = fmt::format("{}", fmt::join(blanked.structure.eulerDegrees, ","));
    }
    return design.fingerprint(tables, unused) + kept;
}

} // namespace quasiscope
