#include "core/design/design_text.h"
#include "core/report/digits.h"
#include "core/studies/optimise/measured_optimum.h"
#include "core/studies/optimise/optimise_keys.h"
#include "core/studies/sample/sample_study_keys.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

class MeasuredOptimumOutcome final : public Outcome {
public:
    MeasuredOptimumOutcome(std::shared_ptr<const Model> solved, MeasuredOptimum optimum, bool isRunning)
        : optimum_(std::move(optimum)), goal_(*measuredGoalOf(solved->design)) {
        model = std::move(solved);
        provisional = !optimum_.isFinished;
        converged = !provisional;
        summary = fmt::format("{} designs solved", optimum_.history.size());
        if (optimum_.best) {
            describe(optimum_.history[*optimum_.best], isRunning);
        } else {
            headline = fmt::format("No {} {}", goal_.subject, provisional ? "so far" : "was found");
            notes.push_back({Code::NotSearched, headline + ". Try more starts, wider bounds or another range."});
        }
        tabulate();
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"best", nullptr}, {"finished", optimum_.isFinished}, {"history", Json::array()}};
        for (const MeasuredTrial& trial : optimum_.history) {
            Json entry{{"parameters", Json::object()},
                       {goal_.name, trial.value},
                       {goal_.name + std::string("_error"), isOfQuality() ? trial.error / trial.value : trial.error},
                       {"frequency", trial.frequency},
                       {"converged", trial.converged},
                       {"stage", stageOf(trial)}};
            for (const auto& [name, value] : optimum_.space->valuesAt(trial.place)) {
                entry["parameters"][name] = value;
            }
            json["history"].push_back(std::move(entry));
        }
        if (optimum_.best) {
            json["best"] = json["history"][*optimum_.best];
            json["best"]["design"] = proposal->design.text;
        }
        return json;
    }

private:
    [[nodiscard]] bool isOfQuality() const { return goal_.name == std::string("q_factor"); }
    static const char* stageOf(const MeasuredTrial& trial) { return trial.isClimbing ? "climb" : "scan"; }

    void describe(const MeasuredTrial& trial, bool isRunning) {
        std::string text = textOfTrial(model->design, optimum_, trial.place);
        if (model->design.has(optimiseKeys::wavelength) && !model->units.latticeConstant) {
            text = withEntry(text, designKeys::latticeConstant,
                             {fmt::format("{:.6g}", trial.frequency * model->number(optimiseKeys::wavelength))});
        }
        proposal = std::make_shared<const Model>(parseDesign(text));
        std::vector<std::string> values;
        for (const auto& [name, value] : optimum_.space->valuesAt(trial.place)) {
            values.push_back(fmt::format("{} = {:.4g}", name, value));
        }
        const bool isBound =
            std::ranges::count(trial.notes, Code::LowerBound, &Diagnostic::code) > 0 && trial.error == 0;
        headline = fmt::format("Best {} {} at {}, {}", goal_.label,
                               isBound         ? fmt::format("> {:.0e}", trial.value)
                               : goal_.isShare ? shareInWords(trial.value, trial.error)
                                               : withRelativeError(trial.value, trial.error / trial.value),
                               frequencyInWords(proposal->units, {trial.frequency, trial.frequencyError}),
                               values.size() > 4 ? fmt::format("over {} parameters", values.size())
                                                 : fmt::format("for {}", fmt::join(values, ", ")));
        converged = !provisional && trial.converged;
        caveat = trial.caveat;
        notes.push_back({Code::Answer, headline + '.'});
        if (isRunning) {
            return;
        }
        notes.insert(notes.end(), trial.notes.begin(), trial.notes.end());
        if (!trial.converged) {
            notes.push_back(
                {Code::NotConverged, "The best design's value misses the accuracy, on the finest level that fits."});
        }
        if (goal_.isShare && trial.value <= std::max(trial.error, 1e-9)) {
            headline += "; that cannot be told from 0";
            notes.push_back({Code::Remark,
                             "Even the best value is within its error of 0, so the search followed noise. "
                             "Try another frequency, or other parameters."});
        }
        notes.push_back({provisional ? Code::NotConverged : Code::NotSearched,
                         optimum_.isAtPeak
                             ? "This is the top of one hill. More starts, or another seed, may find a higher."
                             : "The search ended while it still gained. Run it again from this design."});
        if (optimum_.isAtPeak && proposal->stack && !goal_.isShare) {
            notes.back().text +=
                " A hill also ends where its mode leaves the list, which a larger modes.count prevents.";
        }
        if (optimum_.target > 0 && std::abs(trial.frequency / optimum_.target - 1) > 0.005) {
            notes.push_back(
                {Code::Bounds,
                 "No design within the bounds has a resonance where it was asked for. Widen them, or vary more."});
            headline += "; it is not where it was asked for";
        }
        for (const Key* end : {&resonancesKeys::from, &resonancesKeys::to}) {
            if (isOfQuality() && model->design.has(*end) &&
                std::abs(trial.frequency / model->number(*end) - 1) < 0.003) {
                notes.push_back({Code::Bounds,
                                 "The resonance is at an end of the range, so a better design may lie beyond it.",
                                 end->name});
            }
        }
        std::ranges::move(optimum_.space->notesOn(trial.place), std::back_inserter(notes));
    }

    /// The best comes first, and then the others from the latest back.
    void tabulate() {
        table.columns = {{goal_.name, goal_.label, "{:.5g}"}, {"value_error", "±", "{:.1e}"}};
        for (const auto& [name, value] : optimum_.space->valuesAt(optimum_.history.front().place)) {
            table.columns.push_back({name, name, "{:.5g}"});
        }
        table.columns.insert(table.columns.end(), {{"frequency", "Frequency", "{:.6f}", Quantity::Frequency},
                                                   {"step", "Step", "{:.0f}"},
                                                   {"stage", "Stage"},
                                                   {"status", "Status"}});
        renameClashingParameters(table, 2, table.columns.size() - 6);
        Chart chart{"Progress", {"Designs solved"}, {goal_.label, !goal_.isShare}};
        chart.x.low = 0;
        chart.series = {{"Starts", Chart::Series::Style::Markers, 0}, {"Ascent", Chart::Series::Style::Markers, 1}};
        const auto add = [&](std::size_t step) {
            const MeasuredTrial& trial = optimum_.history[step];
            const auto number = static_cast<double>(step + 1);
            if (trial.value > 0) {
                chart.series[trial.isClimbing ? 1 : 0].points.push_back(
                    {number, trial.value, step == optimum_.best ? 2.5 : 0.6, trial.converged,
                     static_cast<int>(table.rows.size())});
            }
            auto& row = table.rows.emplace_back(std::vector<Table::Cell>{trial.value, trial.error});
            for (const auto& [name, value] : optimum_.space->valuesAt(trial.place)) {
                row.emplace_back(value);
            }
            row.insert(row.end(), {trial.frequency, number, stageOf(trial),
                                   !trial.refusal.empty()    ? "not valid"
                                   : std::isnan(trial.value) ? "no " + std::string(goal_.subject)
                                                             : Table::Cell(statusOf(trial.converged))});
        };
        if (optimum_.best) {
            add(*optimum_.best);
        }
        for (std::size_t step = optimum_.history.size(); step-- > 0;) {
            if (step != optimum_.best) {
                add(step);
            }
        }
        charts = {chart};
    }

    MeasuredOptimum optimum_;
    const MeasuredGoal& goal_;
};

} // namespace

std::shared_ptr<Outcome> runMeasuredOptimise(const StudyContext& context) {
    const auto wrap = [&](MeasuredOptimum optimum, bool partial) {
        return std::make_shared<MeasuredOptimumOutcome>(context.model, std::move(optimum), partial);
    };
    return wrap(
        solveMeasuredOptimum(context.task, *context.model, context.exchange, context.listener<MeasuredOptimum>(wrap)),
        false);
}

} // namespace quasiscope
