#include "core/studies/convergence/convergence.h"
#include "core/studies/mode_report.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

std::string nameOfCutoff(const ConvergenceRun& run) {
    return run.cutoff ? fmt::format("M = {:g}", *run.cutoff) : "no M";
}

class ConvergenceOutcome final : public Outcome {
public:
    ConvergenceOutcome(std::shared_ptr<const Model> solved, ConvergenceResult runs, bool partial)
        : result_(std::move(runs)), ofModes_(result_.subject == convergenceKeys::Subject::Modes) {
        model = std::move(solved);
        provisional = partial;
        const auto& reference = result_.reference;
        summary = fmt::format("{} runs against {}", result_.runs.size(),
                              reference ? fmt::format("N = {} and {}", reference->points, nameOfCutoff(*reference))
                                        : "the exact solution");
        referenceHolds_ = !reference || reference->converged;
        converged = referenceHolds_ && std::ranges::any_of(result_.runs, &ConvergenceRun::converged) &&
                    std::ranges::all_of(
                        result_.runs, [](const ConvergenceRun& run) { return run.converged || !run.failure.empty(); });
        annotate();
        tabulate();
        charts = {chartAgainst(true), chartAgainst(false)};
        std::erase_if(charts, [](const Chart& chart) { return chart.series.empty() && chart.x.title() == "M"; });
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"of", convergenceKeys::subject.nameOf(result_.subject)},
                  {"reference", result_.reference ? jsonOfRun(*result_.reference) : Json("exact")},
                  {"runs", Json::array()}};
        for (const ConvergenceRun& run : result_.runs) {
            json["runs"].push_back(jsonOfRun(run));
        }
        return json;
    }

private:
    [[nodiscard]] Json jsonOfRun(const ConvergenceRun& run) const {
        Json json{
            {"N", run.points}, {"M", run.cutoff.value_or(NAN)}, {"unknowns", run.unknowns}, {"seconds", run.seconds}};
        json.update(jsonOf(PointModes{true, run.converged, run.failure, run.modes}));
        if (ofModes_) {
            json["error_eigenvalue"] = run.error;
        } else {
            json.erase("modes");
            json.update({{"error_l2", run.error}, {"error_max", run.maxError}});
        }
        return json;
    }

    void annotate() {
        if (!converged) {
            notes.push_back(
                {Code::NotConverged,
                 referenceHolds_
                     ? "Not converged: some runs, which are marked, did not meet the accuracy."
                     : "Not converged: the reference run did not meet the accuracy, so no error here can be trusted."});
        }
        for (const ConvergenceRun& run : result_.runs) {
            if (!run.failure.empty()) {
                notes.push_back(
                    {Code::Failed, fmt::format("N = {}, {}: {}", run.points, nameOfCutoff(run), run.failure)});
                break;
            }
        }
        if (std::ranges::any_of(result_.runs,
                                [&](const ConvergenceRun& run) { return run.error < 3 * result_.floor; })) {
            notes.push_back(
                {Code::Remark,
                 fmt::format("Errors near {:.0e} or below are those of modes.accuracy, not of the truncation.",
                             result_.floor)});
        }
    }

    void tabulate() {
        table.columns = {{"N", "N"},
                         {"M", "M"},
                         {"unknowns", "Unknowns", "{:.0f}"},
                         ofModes_ ? Table::Column{"error_eigenvalue", "Error", "{:.2e}"}
                                  : Table::Column{"error_l2", "L² error", "{:.2e}"},
                         ofModes_ ? Table::Column{"ipr", "IPR of mode 1", "{:.2f}"}
                                  : Table::Column{"error_max", "L∞ error", "{:.2e}"},
                         {"seconds", "Seconds", "{:.3f}"},
                         {"status", "Status"}};
        for (const ConvergenceRun& run : result_.runs) {
            table.rows.push_back({static_cast<double>(run.points), run.cutoff.value_or(NAN),
                                  static_cast<double>(run.unknowns), run.error,
                                  run.modes.empty() ? run.maxError : run.modes.front().ipr, run.seconds,
                                  run.failure.empty() ? statusOf(run.converged && referenceHolds_) : Status::Failed});
        }
    }

    /// One curve for each value of the other limit.
    [[nodiscard]] Chart chartAgainst(bool points) const {
        Chart chart{points ? "Error against N" : "Error against M",
                    {points ? "N" : "M"},
                    {ofModes_ ? "Relative error in λ" : "Error", true}};
        std::vector<Chart::Series> curves;
        const auto add = [&](const std::string& name, const Chart::Point& point) {
            auto curve = std::ranges::find(curves, name, &Chart::Series::name);
            curve = curve != curves.end() ? curve : curves.insert(curve, {name, Chart::Series::Style::LineAndMarkers});
            curve->points.push_back(point);
        };
        for (int row = 0; row < std::ssize(result_.runs); ++row) {
            const ConvergenceRun& run = result_.runs[row];
            const std::string name = points ? nameOfCutoff(run) : fmt::format("N = {}", run.points);
            const double place = points ? run.points : run.cutoff.value_or(NAN);
            if (std::isfinite(place) && run.error > 0) {
                add(ofModes_ ? name : "L², " + name, {place, run.error, 1, run.converged && referenceHolds_, row});
                if (!ofModes_) {
                    add("L∞, " + name, {place, run.maxError, 1, run.converged && referenceHolds_, row});
                }
            }
        }
        // A lone point belongs to a curve of the other chart.
        const bool anyCurve =
            std::ranges::any_of(curves, [](const Chart::Series& curve) { return curve.points.size() > 1; });
        for (Chart::Series& curve : curves) {
            if (curve.points.size() > 1 || (points && !anyCurve)) {
                std::ranges::sort(curve.points, {}, &Chart::Point::x);
                curve.colour = static_cast<int>(chart.series.size());
                chart.series.push_back(std::move(curve));
            }
        }
        for (const ConvergenceRun& run : points ? result_.runs : std::vector<ConvergenceRun>()) {
            chart.x.ticks.push_back({static_cast<double>(run.points), fmt::to_string(run.points)});
        }
        std::ranges::sort(chart.x.ticks, {}, &Chart::Tick::position);
        chart.x.ticks.erase(std::ranges::unique(chart.x.ticks, {}, &Chart::Tick::position).begin(),
                            chart.x.ticks.end());
        if (result_.floor > 0) {
            chart.marks.push_back({false, result_.floor, result_.floor, "accuracy"});
        }
        return chart;
    }

    ConvergenceResult result_;
    bool ofModes_;
    bool referenceHolds_ = true;
};

std::shared_ptr<Outcome> runConvergence(const StudyContext& context) {
    const auto wrap = [&](ConvergenceResult result, bool partial) {
        return std::make_shared<ConvergenceOutcome>(context.model, std::move(result), partial);
    };
    return wrap(studyConvergence(context.task, *context.model,
                                 [&](const ConvergenceResult& result) {
                                     if (context.partial) {
                                         context.partial([&] { return wrap(result, true); });
                                     }
                                 }),
                false);
}

Keys borrowedByConvergence(const Design& design) {
    return convergesSource(design) ? sourceKeys::all() + basisKeys::all() + viewKeys::box() : modeSolverKeys(design);
}

const Study& studyThatConverges(const Design& design) {
    return convergesSource(design) ? sourceStudy() : modesStudy();
}

} // namespace

const Study& convergenceStudy() {
    static const Study study{.name = "converge",
                             .command = "converge",
                             .purpose = "Measure error and cost against N and M",
                             .label = "Convergence",
                             .run = runConvergence,
                             .keys = convergenceKeys::all(),
                             .borrows = borrowedByConvergence,
                             .showsFieldOf = studyThatConverges,
                             .ignoresUnits = true};
    return study;
}

} // namespace quasiscope
