#include "core/design/design_text.h"
#include "core/studies/gaps/gaps_json.h"
#include "core/studies/mode_report.h"
#include "core/studies/optimise/measured_optimum.h"
#include "core/studies/optimise/optimise.h"
#include "core/studies/study_list.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr std::array stageNames{"scan", "climb", "check"};

class OptimiseOutcome final : public Outcome {
public:
    OptimiseOutcome(std::shared_ptr<const Model> solved, Optimum optimum, bool isRunning)
        : optimum_(std::move(optimum)) {
        model = std::move(solved);
        provisional = !optimum_.isFinished;
        summary = fmt::format("{} designs solved", optimum_.history.size());
        if (const Trial* trial = best()) {
            propose(*trial);
            converged = !provisional && trial->gap && trial->gap->converged;
            describe(*trial, isRunning);
        } else {
            converged = !provisional;
            describeFailure();
        }
        tabulate();
        charts = {chartOfWidths(), chartOfEdges()};
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"best", nullptr}, {"finished", optimum_.isFinished}, {"history", Json::array()}};
        if (const Trial* trial = best()) {
            json["best"] = jsonOfTrial(*trial);
            if (isChecked(*trial)) {
                json["best"].update(jsonOf(trial->gap.value(), proposal->units));
            }
            json["best"]["converged"] = converged;
            json["best"]["design"] = proposal->design.text;
        }
        for (const Trial& trial : optimum_.history) {
            json["history"].push_back(jsonOfTrial(trial));
        }
        return json;
    }

private:
    [[nodiscard]] const Trial* best() const { return optimum_.best ? &optimum_.history[*optimum_.best] : nullptr; }
    static bool isChecked(const Trial& trial) { return trial.stage == Trial::Stage::Check && trial.gap; }
    static double errorOf(const Trial& trial) { return isChecked(trial) ? trial.gap.value().percentError() : NAN; }

    static Json jsonOfTrial(const Trial& trial) {
        Json json{{"parameters", Json::object()},    {"percent", trial.percent()},
                  {"percent_error", errorOf(trial)}, {"low", trial.edges[0]},
                  {"high", trial.edges[1]},          {"stage", stageNames[static_cast<int>(trial.stage)]}};
        for (const auto& [name, value] : trial.space->valuesAt(trial.place)) {
            json["parameters"][name] = value;
        }
        return json;
    }

    [[nodiscard]] bool hasRange() const {
        return optimum_.goal.lowestMiddle > 0 || std::isfinite(optimum_.goal.highestMiddle);
    }

    [[nodiscard]] bool choosesScale() const {
        return model->design.has(optimiseKeys::wavelength) && !model->units.latticeConstant;
    }

    /// The design opens on its gaps, with a range that holds this one.
    void propose(const Trial& trial) {
        std::string text = withEntry(trial.space->textAt(trial.place), studyKey(), {gapsStudy().name});
        const double middle = (trial.edges[0] + trial.edges[1]) / 2;
        if (choosesScale()) {
            text = withEntry(text, designKeys::latticeConstant,
                             {fmt::format("{:.4g}", middle * model->number(optimiseKeys::wavelength))});
        }
        proposal = std::make_shared<const Model>(parseDesign(text));
        if (!model->design.has(gapsKeys::to) && evaluateGapRequest(*proposal).to < 1.05 * middle) {
            proposal = std::make_shared<const Model>(
                parseDesign(
                    withEntry(text, gapsKeys::to,
                              {fmt::format("{:.2g}", (proposal->structure->dimension() < 3 ? 1.5 : 1.15) * middle)})),
                proposal.get());
        }
    }

    void describe(const Trial& trial, bool isRunning) {
        std::vector<std::string> values;
        for (const auto& [name, value] : trial.space->valuesAt(trial.place)) {
            values.push_back(fmt::format("{} = {:.4g}", name, value));
        }
        const Design& design = model->design;
        const std::string where = design.has(optimiseKeys::symmetry) ? fmt::format("for a free form with {} symmetry",
                                                                                   design.typed(optimiseKeys::symmetry))
                                  : values.size() > 4                ? fmt::format("over {} parameters", values.size())
                                                                     : fmt::format("at {}", fmt::join(values, ", "));
        if (isChecked(trial)) {
            const auto& [low, high] = trial.gap.value().edges;
            headline = fmt::format(
                "Best {} {}, {}", optimum_.kind,
                gapInWords(proposal->units, {low.frequency, low.error}, {high.frequency, high.error}), where);
        } else {
            headline =
                fmt::format("Best {} so far about {:.0f}%, not yet checked, {}", optimum_.kind, trial.percent(), where);
        }
        notes.push_back({Code::Answer, headline + '.'});
        if (isRunning) {
            return;
        }
        if (provisional) {
            notes.push_back(
                {Code::NotConverged,
                 isChecked(trial)
                     ? "Stopped early, so a wider gap may be within reach."
                     : "Stopped before the check. The figure is from a coarse grid, a small cell and a few k, and the "
                       "true gap may be far narrower: run the gaps study on this design."});
        } else if (!converged) {
            notes.push_back(
                Diagnostic{Code::NotConverged,
                           "Not converged: the check found no finer grid or larger cell within the budget. Raise "
                           "basis.max_waves."}
                    .mendedByBudget(model->design.integer(basisKeys::maxWaves)));
        }
        const double middle = (trial.edges[0] + trial.edges[1]) / 2;
        if (const double wanted = std::clamp(middle, optimum_.goal.lowestMiddle, optimum_.goal.highestMiddle);
            std::abs(middle / wanted - 1) > 0.005) {
            notes.push_back({Code::Bounds,
                             fmt::format("The middle is at {}, and not at {} as asked. Widen the bounds, or vary more.",
                                         frequencyInWords(model->units, {middle, 2e-3 * middle}),
                                         frequencyInWords(model->units, {wanted, 2e-3 * wanted}))});
            headline += "; its middle is not where it was asked for";
        }
        if (choosesScale()) {
            notes.push_back({Code::Remark, fmt::format("With a = {:g} nm, its middle is at {:g} nm.",
                                                       proposal->units.latticeConstant.value(),
                                                       model->number(optimiseKeys::wavelength))});
        }
        if (proposal->design.has(gapsKeys::to) && !design.has(gapsKeys::to)) {
            notes.push_back(
                {Code::Remark, fmt::format("The design has gaps.to = {}, since its gap is above the automatic range.",
                                           proposal->design.typed(gapsKeys::to))});
        }
        if (trial.percent() < model->number(gapsKeys::leastPercent)) {
            notes.push_back(
                {Code::Remark, "It is narrower than gaps.min_percent, so the gaps study will not list it."});
        }
        std::ranges::move(trial.space->notesOn(trial.place), std::back_inserter(notes));
    }

    void describeFailure() {
        const Goal& goal = optimum_.goal;
        const bool hasTarget = goal.lowestMiddle == goal.highestMiddle;
        headline = fmt::format(
            "No {} {}{}", optimum_.kind, provisional ? "so far" : "was found",
            hasTarget ? " near " + frequencyInWords(model->units, {goal.lowestMiddle, 2e-3 * goal.lowestMiddle}) : "");
        notes.push_back({Code::Answer, headline + '.'});
        if (provisional) {
            return;
        }
        if (!optimum_.history.empty() && optimum_.history.back().stage == Trial::Stage::Check) {
            notes.push_back(
                {Code::Remark,
                 "The search saw a gap, but the check on finer grids and larger cells did not confirm it."});
        }
        notes.push_back(
            {Code::NotSearched,
             fmt::format("That does not prove that there is none. Try more starts, {}{}.",
                         model->design.has(optimiseKeys::symmetry)
                             ? "another seed, a smaller least feature or a higher ε"
                         : hasTarget ? "wider bounds, or another middle or lattice constant"
                                     : "wider bounds or a higher gaps.to",
                         optimum_.kind.starts_with("complete") ? "; in a plane, TE or TM alone is far easier" : "")});
    }

    /// The best comes first, and then the others from the latest back.
    [[nodiscard]] int rowOf(std::size_t step) const {
        return step == optimum_.best ? 0
                                     : static_cast<int>(optimum_.history.size() - step) -
                                           (optimum_.best && step > *optimum_.best ? 0 : 1);
    }

    void tabulate() {
        table.columns = {{"percent", "Width", "{:.2f}", Quantity::Percent},
                         {"percent_error", "±", "{:.2f}", Quantity::Percent}};
        table.rows.resize(optimum_.history.size());
        for (std::size_t step = 0; step < optimum_.history.size(); ++step) {
            const Trial& trial = optimum_.history[step];
            auto& row = table.rows[rowOf(step)] = {trial.percent(), errorOf(trial)};
            for (const auto& [name, value] : trial.space->valuesAt(trial.place)) {
                row.emplace_back(value);
                if (step == 0) {
                    table.columns.push_back({name, name, "{:.5g}"});
                }
            }
            row.insert(row.end(), {trial.edges[0], trial.edges[1], (trial.edges[0] + trial.edges[1]) / 2,
                                   static_cast<double>(step + 1), stageNames[static_cast<int>(trial.stage)],
                                   isChecked(trial)      ? Table::Cell(statusOf(trial.gap.value().converged))
                                   : trial.percent() > 0 ? "estimate"
                                   : !trial.isValid      ? "not valid"
                                   : hasRange()          ? "none in range"
                                                         : "no gap"});
        }
        table.columns.insert(table.columns.end(), {{"low", "From", "{:.4f}", Quantity::FrequencyInterval},
                                                   {"high", "To", "{:.4f}", Quantity::FrequencyInterval},
                                                   {"frequency", "Middle", "{:.4f}", Quantity::Frequency},
                                                   {"step", "Step", "{:.0f}"},
                                                   {"stage", "Stage"},
                                                   {"status", "Status"}});
        renameClashingParameters(table, 2, table.columns.size() - 8);
    }

    [[nodiscard]] Chart chartOfWidths() const {
        using Style = Chart::Series::Style;
        Chart chart{"Progress", {"Designs solved"}, {"Width of the " + optimum_.kind + " (%)"}};
        chart.x.low = chart.y.low = 0;
        chart.series = {{"Estimates", Style::Markers, 0}, {"Checked", Style::Markers, 1}};
        for (std::size_t step = 0; step < optimum_.history.size(); ++step) {
            const Trial& trial = optimum_.history[step];
            chart.series[isChecked(trial) ? 1 : 0].points.push_back(
                {static_cast<double>(step + 1), std::fmax(trial.percent(), 0), isChecked(trial) ? 2.5 : 0.6,
                 !isChecked(trial) || trial.gap.value().converged, rowOf(step)});
        }
        return chart;
    }

    [[nodiscard]] Chart chartOfEdges() const {
        using Style = Chart::Series::Style;
        Chart chart{"Edges", {"Designs solved"}, {"Frequency", false, Quantity::Frequency}};
        chart.x.low = 0;
        chart.series = {{"Lower edge", Style::Markers, 0}, {"Upper edge", Style::Markers, 1}};
        for (std::size_t step = 0; step < optimum_.history.size(); ++step) {
            const Trial& trial = optimum_.history[step];
            for (int side = 0; side < 2 && trial.percent() > 0; ++side) {
                chart.series[side].points.push_back(
                    {static_cast<double>(step + 1), trial.edges[side], 0.6, true, rowOf(step)});
            }
        }
        if (const Trial* trial = best()) {
            chart.marks = {{false, trial->edges[0], trial->edges[1], "best"}};
        }
        return chart;
    }

    Optimum optimum_;
};

std::shared_ptr<Outcome> runOptimise(const StudyContext& context) {
    if (context.model->stack || context.model->design.has(optimiseKeys::freeHoles) ||
        measuredGoalOf(context.model->design) != nullptr) {
        return runMeasuredOptimise(context);
    }
    const auto wrap = [&](Optimum optimum, bool partial) {
        return std::make_shared<OptimiseOutcome>(context.model, std::move(optimum), partial);
    };
    return wrap(solveOptimum(context.task, *context.model, context.exchange, context.listener<Optimum>(wrap)), false);
}

} // namespace

const Study& optimiseStudy() {
    static const Study study{
        .name = "optimise",
        .command = "optimise",
        .purpose = "Find the parameters, or the free form, with the widest gap; or those with the best Q, Purcell "
                   "factor, band or spectrum",
        .label = "Optimise",
        .run = runOptimise,
        .runOnStack = runOptimise,
        .keys = optimiseKeys::all(),
        .borrows = [](const Design& design) { return studyOfGoal(design).keys + studyOfGoal(design).borrows(design); },
        .repeats = studyOfGoal,
        .withoutPicks = gapsStudy().withoutPicks,
        .showsFieldOf = studyOfGoal,
        .hasPoints = true,
        .proposes = true,
        .isImpliedByTable = true};
    return study;
}

} // namespace quasiscope
