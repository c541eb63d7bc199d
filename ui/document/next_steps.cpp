#include "ui/document/next_steps.h"

#include "core/design/defect_edits.h"
#include "core/design/design_text.h"
#include "core/report/physical_units.h"
#include "core/studies/stack/transmission_keys.h"
#include "core/studies/study_list.h"
#include "core/studies/sweep/sweep.h"

#include <QObject>
#include <fmt/format.h>

namespace quasiscope {
namespace {

int rowOfGreatest(const Table& table, const char* column, double sign) {
    std::size_t best = 0;
    for (std::size_t row = 1; row < table.rows.size(); ++row) {
        best = sign * table.numberAt(row, column) > sign * table.numberAt(best, column) ? row : best;
    }
    return static_cast<int>(best);
}

bool hasPhysicalLengths(Design design) {
    design.physicalScale.clear();
    design.set(designKeys::materialsAt, {});
    return hasUnits(design.inputs());
}

NextStep centreAtWavelength(const Outcome& outcome, double frequency, const QString& what) {
    const std::optional<double> constant = outcome.model->units.latticeConstant;
    return {.name = "step.wavelength",
            .label = QObject::tr("Wavelength…"),
            .help = QObject::tr("Choose the lattice constant that puts %1 at a wavelength").arg(what),
            .change =
                [frequency](const Model& model, double wavelength) {
                    if (hasPhysicalLengths(model.design)) {
                        throw InputError(
                            "",
                            "Some lengths are given in nm, and would not scale with the lattice constant. Give them "
                            "in a, or change them and units.a_nm by the same factor.");
                    }
                    return withEntry(model.design.text, designKeys::latticeConstant,
                                     {fmt::format("{:.5g}", frequency * wavelength)});
                },
            .question = QObject::tr("The wavelength of %1, in nm:").arg(what),
            .usualAnswer = constant ? *constant / frequency : 1550};
}

void addStepsInGap(const Outcome& outcome, double middle, std::vector<NextStep>& steps) {
    steps.push_back(centreAtWavelength(outcome, middle, QObject::tr("the gap's middle")));
    if (hasRoundSolids(*outcome.model) && !outcome.model->structure->hasDefect) {
        steps.push_back({"step.cavity", QObject::tr("Add Cavity"),
                         QObject::tr("Remove the rod or hole nearest the origin, and find the modes in this gap"),
                         [middle](const Model& model, double) {
                             return withEntry(withSolidChanged(model, centralSolid(model), 0, Vector3::Zero()),
                                              modesKeys::frequency, {fmt::format("{:.3g}", middle)});
                         }});
    }
}

std::vector<NextStep> stepsFromGaps(const Outcome& outcome, int row) {
    const Table& table = outcome.table;
    const int lower = row - row % 2;
    std::vector<NextStep> steps{
        {"step.lowerEdge", QObject::tr("Lower Edge"), QObject::tr("Show the mode at the gap's lower edge"), {}, lower},
        {"step.upperEdge",
         QObject::tr("Upper Edge"),
         QObject::tr("Show the mode at the gap's upper edge"),
         {},
         lower + 1}};
    addStepsInGap(outcome, (table.numberAt(lower, "frequency") + table.numberAt(lower + 1, "frequency")) / 2, steps);
    return steps;
}

/// For the widest gap that is shaded.
std::vector<NextStep> stepsFromBands(const Outcome& outcome) {
    const Chart& chart = outcome.charts.front();
    std::vector<Chart::Mark> gaps;
    std::ranges::copy_if(chart.marks, std::back_inserter(gaps),
                         [](const Chart::Mark& mark) { return !mark.onXAxis && mark.label.ends_with('%'); });
    std::vector<NextStep> steps;
    if (!gaps.empty()) {
        const Chart::Mark gap = std::ranges::max(gaps, {}, [](const Chart::Mark& own) { return own.high / own.low; });
        const auto frequencyAt = [&](double end) { return frequencyOnAxis(outcome.model->units, chart.y, end); };
        addStepsInGap(outcome, (frequencyAt(gap.low) + frequencyAt(gap.high)) / 2, steps);
    }
    return steps;
}

/// Those that a sweep has at a row.
std::vector<std::string> valuesAt(const Outcome& outcome, int row) {
    std::vector<std::string> assignments;
    Design design = outcome.model->design;
    for (std::size_t axis = 0; axis < sweepKeys::axes.size() && outcome.study == sweepStudy().name; ++axis) {
        const std::string name = design.typed(sweepKeys::axes[axis].parameter);
        if (const double value = outcome.table.numberAt(row, axis == 0 ? "value" : "value2");
            std::isfinite(value) && isSweepable(design, name)) {
            const double rounded = std::stod(fmt::format("{:.12g}", value));
            assignments.push_back(sweptAssignment(design, name, rounded));
            design = withSweptValue(design, name, rounded);
        }
    }
    return assignments;
}

NextStep findResonance(const std::vector<std::string>& values, double frequency) {
    return {
        "step.resonance", QObject::tr("Find Resonance and Q"),
        QObject::tr("Solve for the leaky mode nearest %1 c/a, at this angle of incidence").arg(frequency, 0, 'g', 4),
        [=](const Model& present, double) {
            const Model model(parseDesign(withAssignments(present.design.text, values)), &present);
            const double along = frequency * std::sqrt(model.stack->above.at(frequency).real()) *
                                 std::sin(model.number(transmissionKeys::theta) * pi / 180);
            const double phi = model.number(transmissionKeys::phi) * pi / 180;
            const auto entry = [](double value) { return std::round(1e6 * value) / 1e6 + 0.0; };
            // At normal incidence, light meets modes in pairs.
            return withAssignments(
                model.design.text,
                {"study=modes", "modes.select=nearest", fmt::format("modes.frequency={:.6g}", frequency),
                 along == 0 ? "modes.count=2" : "modes.count=1", "modes.k_basis=", "view.mode=",
                 fmt::format("modes.k=[{}, {}, 0]", entry(along * std::cos(phi)), entry(along * std::sin(phi)))});
        }};
}

} // namespace

std::vector<NextStep> nextSteps(const Outcome& outcome, int row) {
    const Table& table = outcome.table;
    if (table.rows.empty() || outcome.provisional) {
        return {};
    }
    const bool isPicked = row >= 0 && row < std::ssize(table.rows);
    if (outcome.study == "gaps" && table.rows.size() % 2 == 0) {
        return stepsFromGaps(outcome, isPicked ? row : rowOfGreatest(table, "percent", 1));
    }
    if (outcome.study == "bands" && !outcome.charts.empty()) {
        return stepsFromBands(outcome);
    }
    const bool isSpectrum = outcome.model->stack && table.columnNamed("T");
    row = isPicked ? row : isSpectrum ? rowOfGreatest(table, "T", -1) : 0;
    const double frequency = table.numberAt(row, "frequency");
    const std::vector<std::string> values = valuesAt(outcome, row);
    std::vector<NextStep> steps;
    if (isSpectrum && frequency > 0 && outcome.model->stack->isCoherent()) {
        steps.push_back(findResonance(values, frequency));
    }
    if (isPicked && !values.empty()) {
        steps.push_back({"step.adopt", QObject::tr("Adopt Values"),
                         QObject::tr("Give the design this point's values, and run the swept study there alone"),
                         [values](const Model& model, double) {
                             return withAssignments(
                                 withAssignments(model.design.text, values),
                                 {assignmentOf(studyKey(), {sweptStudy(model.design).name}), "view.mode="});
                         }});
    }
    if (outcome.study == modesStudy().name && frequency > 0) {
        steps.push_back(centreAtWavelength(outcome, frequency, QObject::tr("mode %1").arg(row + 1)));
    }
    return steps;
}

int rowOfAnswer(const Outcome& outcome) {
    const Model& model = *outcome.model;
    if (!model.stack || outcome.study != modesStudy().name || !model.design.has(modesKeys::frequency)) {
        return 0;
    }
    const auto distanceOf = [&](int row) {
        return std::abs(outcome.table.numberAt(row, "frequency") - model.number(modesKeys::frequency));
    };
    int nearest = 0;
    for (int row = 1; row < std::ssize(outcome.table.rows); ++row) {
        nearest = distanceOf(row) < distanceOf(nearest) ? row : nearest;
    }
    return nearest;
}

std::vector<std::string> sweepOf(const Design& design, const std::string& parameter, const Outcome* modes) {
    std::vector assignments{assignmentOf(sweepKeys::parameter, {parameter}),
                            assignmentOf(sweepKeys::values, {}),
                            assignmentOf(sweepKeys::parameter2, {}),
                            assignmentOf(sweepKeys::values2, {}),
                            assignmentOf(viewKeys::mode, {}),
                            assignmentOf(studyKey(), {sweepStudy().name})};
    if (&studyOf(design) != &sweepStudy()) {
        assignments.push_back(assignmentOf(sweepKeys::of, {design.study}));
    }
    // A sweep does not search the gap, but follows the modes near the one that was found there.
    if (selectsGap(design) && modes != nullptr && !modes->table.rows.empty()) {
        assignments.push_back(assignmentOf(modesKeys::select, {"nearest"}));
        assignments.push_back(
            assignmentOf(modesKeys::frequency, {fmt::format("{:.3g}", modes->table.numberAt(0, "frequency"))}));
        if (const auto column = modes->table.columnNamed("polarisation")) {
            assignments.push_back(assignmentOf(modesKeys::polarisation, {modes->table.shown(0, *column)}));
        }
    }
    return assignments;
}

} // namespace quasiscope
