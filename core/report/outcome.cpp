#include "core/report/outcome.h"

#include "core/design/unused_input.h"
#include "core/report/physical_units.h"
#include "core/structure/formula_text.h"
#include "core/structure/moire.h"
#include "core/studies/bands/bands_keys.h"
#include "core/studies/convergence/convergence.h"
#include "core/studies/dos/dos_keys.h"
#include "core/studies/study_list.h"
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
        const Vector3 bloch = evaluateVector(modesKeys::bloch.name, design.vector(modesKeys::bloch), constants);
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
    const Design& design = outcome.model->design;
    const StudyKind kind = outcome.kind();
    std::vector<std::string> limits;
    if (design.has(basisKeys::points)) {
        limits.push_back(fmt::format("N = {}", fmt::join(design.integers(basisKeys::points), "×")));
    }
    if (design.has(basisKeys::cutoff)) {
        limits.push_back("M = " + design.typed(basisKeys::cutoff));
    }
    if (limits.empty() || kind == StudyKind::Convergence || kind == StudyKind::Diffraction ||
        (kind == StudyKind::Dos && !outcome.model->structure->isPeriodic())) {
        return;
    }
    outcome.summary += fmt::format(", at {}", fmt::join(limits, " and "));
    if (!design.has(basisKeys::points) && kind != StudyKind::Source) {
        return;
    }
    outcome.notes.push_back(
        fmt::format("The errors leave out that of cutting the basis at {}; the convergence study measures it.",
                    fmt::join(limits, " and ")));
}

} // namespace

std::shared_ptr<const Outcome> finished(std::shared_ptr<Outcome> outcome) {
    noteTruncation(*outcome);
    std::ranges::copy(notesOnUnusedInput(outcome->model->design), std::back_inserter(outcome->notes));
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
    if (kind == StudyKind::Diffraction) {
        return design.inputs() + partOfKAcross(design);
    }
    Keys keys = basisKeys::all() + Keys{&designKeys::latticeConstant} +
                std::array{Keys(),           sourceKeys::all(), convergenceKeys::all(),
                           bandsKeys::all(), dosKeys::all(),    sweepKeys::all()}[static_cast<std::size_t>(kind)];
    if (kind == StudyKind::Source ? design.has(sourceKeys::exact)
                                  : kind == StudyKind::Convergence && convergesSource(design)) {
        keys = keys + sourceKeys::all() + Keys{&viewKeys::low, &viewKeys::high, &viewKeys::points};
    }
    keys = kind != StudyKind::Source ? keys + modesKeys::all() : keys;
    // Picking a point of a path or a sweep changes the design, but not what the path or the sweep would give.
    Design blanked = design;
    if (kind == StudyKind::Bands || kind == StudyKind::Dos) {
        blanked.set(modesKeys::bloch, {partOfKAcross(design)});
    } else if (kind == StudyKind::Sweep) {
        for (const sweepKeys::Axis& axis : sweepKeys::axes) {
            blanked = withSweptValue(std::move(blanked), design.typed(axis.parameter), 0);
        }
    }
    return blanked.inputs(keys);
}

} // namespace quasiscope
