#include "core/studies/localisation/phase_diagram.h"

#include "core/report/json_values.h"
#include "core/studies/localisation/localisation.h"
#include "core/studies/sweep/sweep_report.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

Chart phaseMap(const std::string& name, const std::string& title, const std::vector<SweptVerdict>& verdicts,
               const SweepResult& sweep, const Design& design,
               const std::function<double(const SweptVerdict&)>& figure) {
    Chart chart = mapOverSweep(name, title, sweep, design);
    Chart::HeatMap& cells = chart.map.value();
    cells.values.assign(sweep.points.size(), NAN);
    cells.rows.assign(sweep.points.size(), -1);
    cells.unconverged.assign(sweep.points.size(), false);
    for (const SweptVerdict& own : verdicts) {
        cells.values[own.point] = figure(own);
        cells.rows[own.point] = std::isnan(own.share) ? -1 : own.row;
        cells.unconverged[own.point] = !own.converged;
    }
    return chart;
}

Chart phaseCurve(const std::vector<SweptVerdict>& verdicts, const SweepResult& sweep, const Design& design) {
    Chart chart = chartAlongSweep("Phases", {"Share of the cell that a mode fills", true}, sweep, design);
    for (int verdict = 0; verdict < std::ssize(verdictNames); ++verdict) {
        Chart::Series series{verdictNames[verdict], Chart::Series::Style::Markers, verdict == 1 ? -1 : verdict / 2};
        for (const SweptVerdict& own : verdicts) {
            if (own.verdict == verdict && own.share > 0) {
                series.points.push_back({sweep.points[own.point].values[0], own.share, 1, own.converged, own.row});
            }
        }
        if (!series.points.empty()) {
            chart.series.push_back(std::move(series));
        }
    }
    return chart;
}

} // namespace

void addVerdictOf(const Json& report, SweptVerdict where, std::vector<SweptVerdict>& verdicts) {
    if (report.contains("verdict")) {
        where.verdict = static_cast<int>(std::ranges::find(verdictNames, report["verdict"].get<std::string>()) -
                                         verdictNames.begin());
        const Json& cell = report["cells"].back();
        where.share =
            cell["least_volume"].is_number() ? cell["least_volume"].get<double>() / cell["volume"].get<double>() : NAN;
        verdicts.push_back(where);
    }
}

void reportPhases(const std::vector<SweptVerdict>& verdicts, const SweepResult& sweep, Outcome& outcome) {
    if (verdicts.empty()) {
        return;
    }
    const Design& design = outcome.model->design;
    if (sweep.axes.size() == 1) {
        outcome.charts.insert(outcome.charts.begin(), phaseCurve(verdicts, sweep, design));
    } else {
        outcome.charts.insert(outcome.charts.begin(),
                              {phaseMap("Phase diagram", "Verdict", verdicts, sweep, design,
                                        [](const SweptVerdict& own) { return own.verdict - 1; }),
                               phaseMap("Confinement", "log₁₀ of the share of its cell that a mode fills", verdicts,
                                        sweep, design, [](const SweptVerdict& own) { return std::log10(own.share); })});
        for (int verdict = -1; const char* name : verdictNames) {
            outcome.charts.front().map.value().classes.push_back({static_cast<double>(verdict++), name});
        }
    }
    const auto countOf = [&](Verdict verdict) {
        return std::ranges::count(verdicts, static_cast<int>(verdict), &SweptVerdict::verdict);
    };
    outcome.headline =
        fmt::format("Localised at {} of {} points, extended at {}, and undecided at {}", countOf(Verdict::Localised),
                    verdicts.size(), countOf(Verdict::Extended), countOf(Verdict::Undecided));
}

} // namespace quasiscope
