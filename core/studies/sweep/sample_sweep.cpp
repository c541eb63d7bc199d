#include "core/studies/sweep/sample_sweep.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/samples/sample_keys.h"
#include "core/report/digits.h"
#include "core/report/json_values.h"

#include <fmt/format.h>

namespace quasiscope {

void reportQualities(const SweepResult& sweep, const std::vector<std::size_t>& pointOfRow, Outcome& outcome) {
    const Table& table = outcome.table;
    if (!table.columnNamed("q_factor") || table.rows.empty() || sweep.axes.size() > 1) {
        return;
    }
    Chart chart = chartAlongSweep("Q", {"Q", true}, sweep, outcome.model->design);
    Chart::Series& series = chart.series.emplace_back();
    for (int row = 0; row < std::ssize(table.rows); ++row) {
        const double quality = table.numberAt(row, "q_factor");
        series.points.push_back({table.numberAt(row, "value"), quality, 1, table.isConverged(row), row, false,
                                 std::fmin(table.numberAt(row, "error_of_q"), 0.9) * quality});
    }
    const Chart::Point best = std::ranges::max(series.points, {}, &Chart::Point::y);
    outcome.headline = fmt::format(
        "The highest Q is at {}: {}", valuesInWords(sweep, sweep.points[pointOfRow[best.row]]),
        std::isnan(table.numberAt(best.row, "error_of_q")) ? fmt::format("above {:.0e}", best.y)
                                                           : withRelativeError(best.y, best.error / best.y));
    outcome.charts.insert(outcome.charts.begin(), std::move(chart));
}

bool sweepsSeed(const SweepResult& sweep, const Design& design) {
    return sweep.axes.size() == 1 && sweep.points.size() > 1 &&
           std::ranges::count(namesIn(lowerCase(design.typed(sampleKeys::seed))), lowerCase(sweep.axes[0].parameter)) >
               0;
}

Json reportSpread(const std::vector<std::size_t>& pointOfRow, Outcome& outcome) {
    const Table& table = outcome.table;
    std::vector<std::vector<std::size_t>> groups;
    for (std::size_t row = 0, place = 0; row < pointOfRow.size(); ++row) {
        place = row > 0 && pointOfRow[row] == pointOfRow[row - 1] ? place + 1 : 0;
        groups.resize(std::max(groups.size(), place + 1));
        groups[place].push_back(row);
    }
    Json json = Json::array();
    // Each seed has lines of its own, so the rows of two spectra with added points do not match.
    if (table.columnNamed("purcell") && std::ranges::any_of(groups, [&](const auto& rows) {
            return rows.size() != groups[0].size() ||
                   table.numberAt(rows.front(), "frequency") != table.numberAt(rows.back(), "frequency");
        })) {
        outcome.notes.push_back(
            {Code::Remark, "For a mean and a spread, give the frequencies as a list, so that no points are added.",
             "ldos.frequencies"});
        return json;
    }
    std::optional<Chart> chart;
    for (const std::vector<std::size_t>& rows : groups) {
        Json& entry = json.emplace_back(Json{{"count", rows.size()}});
        Chart::Point point{0, NAN};
        for (const std::string name :
             {"frequency", "q_factor", "purcell", "scattering", "absorption", "transmission", "mode_volume"}) {
            const std::optional<std::size_t> column = table.columnNamed(name);
            if (!column || rows.size() < 2) {
                continue;
            }
            Eigen::ArrayXd values(rows.size());
            std::ranges::transform(rows, values.begin(), [&](std::size_t row) { return table.numberAt(row, name); });
            const double spread =
                std::sqrt((values - values.mean()).square().sum() / static_cast<double>(rows.size() - 1));
            entry[name] = {{"mean", values.mean()}, {"spread", spread}};
            if (name == "frequency") {
                point.x = values.mean();
            } else if (std::isnan(point.y)) {
                point = {point.x, values.mean(),
                         1,       std::ranges::all_of(rows, [&](std::size_t row) { return table.isConverged(row); }),
                         -1,      false,
                         spread};
                const std::string& label = table.columns[*column].label;
                if (!chart) {
                    chart = {"Mean and spread", {"Frequency", false, Quantity::Frequency}, {label}, {{}}};
                    outcome.headline =
                        fmt::format("Over {} seeds, {} at {} is {:.4g} with a spread of {:.2g}", rows.size(), label,
                                    frequencyInWords(outcome.model->units,
                                                     {point.x, entry["frequency"]["spread"].get<double>() + 1e-5}),
                                    point.y, spread);
                }
                chart->series[0].points.push_back(point);
            }
        }
    }
    if (!outcome.model->design.hasAny({&sampleKeys::positionError, &sampleKeys::sizeError})) {
        outcome.notes.push_back({Code::UnusedInput,
                                 "Every seed gives the same sample. Set sample.position_error or sample.size_error.",
                                 sampleKeys::seed.name});
    }
    if (chart) {
        outcome.notes.push_back({Code::Answer, outcome.headline + '.'});
        outcome.charts.insert(outcome.charts.begin(), std::move(*chart));
    }
    return json;
}

} // namespace quasiscope
