#include "core/io/modes_outcome.h"

#include "core/field/fields.h"
#include "core/io/json_values.h"
#include "core/studies/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

std::string statusOf(const Mode& mode, bool provisional) {
    return provisional ? "provisional" : mode.converged ? "converged" : "not converged";
}

Chart spectrumChart(const ModeResult& result) {
    // At k = 0 no mode has weight, and the stems would all be flat.
    const bool byWeight = std::ranges::any_of(result.modes, [](const Mode& mode) { return mode.weight > 1e-3; });
    Chart chart{"Spectrum", {"Frequency (c/a)", false, true}, {byWeight ? "Weight" : "Mode"}};
    chart.y.low = 0;
    Chart::Series series{"", byWeight ? Chart::Series::Style::Stems : Chart::Series::Style::Markers};
    for (int row = 0; row < std::ssize(result.modes); ++row) {
        const Mode& mode = result.modes[row];
        series.points.push_back({mode.frequency, byWeight ? mode.weight : row + 1, 1, mode.converged, row});
    }
    chart.series.push_back(std::move(series));
    return chart;
}

} // namespace

std::vector<Table::Column> modeColumns() {
    return {{"mode", "Mode", "{:.0f}"},
            {"frequency", "Frequency (c/a)", "{:.8f}", true},
            {"weight", "Weight", "{:.4f}"},
            {"error_estimate", "Error", "{:.1e}"},
            {"status", "Status"},
            {"eigenvalue", "Eigenvalue", "{:#.10g}"},
            {"residual", "Residual", "{:.1e}"}};
}

std::vector<Table::Cell> modeCells(const Mode& mode, std::size_t position, bool provisional) {
    return {static_cast<double>(position + 1), mode.frequency, mode.weight, mode.errorEstimate, statusOf(mode, provisional),
            mode.eigenvalue, mode.residual};
}

ModesOutcome::ModesOutcome(const Task&, std::shared_ptr<const Model> solved, ModeResult modes) : result(std::move(modes)) {
    model = std::move(solved);
    converged = result.converged;
    provisional = result.provisional;
    notes = result.notes;
    summary = fmt::format("{} modes, {} unknowns", result.modes.size(), result.unknowns);
    table.columns = modeColumns();
    for (const Mode& mode : result.modes) {
        table.rows.push_back(modeCells(mode, table.rows.size(), provisional));
    }
    charts.push_back(spectrumChart(result));
}

Json ModesOutcome::json(const Task& task) const {
    Json json{{"rank", model->structure->rank()},
              {"k", jsonList(result.waves.bloch)},
              {"unknowns", result.unknowns},
              {"waves_used", result.waves.size()},
              {"product", result.product},
              {"iterations", result.iterations},
              {"modes", Json::array()}};
    const std::vector<Vector3> positions = model->probes();
    for (int number = 0; number < fieldCount(); ++number) {
        Json mode = jsonOf(result.modes[number]);
        mode["probes"] = Json::array();
        if (!positions.empty()) {
            const auto values = probeMode(task, *model->structure, field(task, number)->waves, result.modes[number].frequency, positions);
            for (std::size_t probe = 0; probe < positions.size(); ++probe) {
                mode["probes"].push_back({{"position", jsonList(positions[probe])},
                                          {"H", jsonOf(values[probe].magnetic)},
                                          {"E", jsonOf(values[probe].electric)},
                                          {"D", jsonOf(values[probe].displacement)}});
            }
        }
        json["modes"].push_back(std::move(mode));
    }
    return json;
}

std::shared_ptr<const FieldSource> ModesOutcome::field(const Task& task, int number) const {
    const Mode& mode = result.modes.at(number);
    return std::make_shared<FieldSource>(FieldSource{
        model->structure, transverseField(task, result.waves, result.coefficients.col(number)), mode.frequency,
        fmt::format("Mode {}, f = {:.5f} c/a{}", number + 1, mode.frequency,
                    mode.converged ? "" : fmt::format(" ({})", statusOf(mode, provisional)))});
}

std::vector<std::string> ModesOutcome::pick(int row) const {
    return {fmt::format("view.mode={}", row + 1)};
}

std::shared_ptr<const Outcome> runModes(const StudyContext& context) {
    const auto wrap = [&](ModeResult result) { return finished(std::make_shared<ModesOutcome>(context.task, context.model, std::move(result))); };
    const auto* previous = dynamic_cast<const ModesOutcome*>(context.previous.get());
    ProvisionalListener listener;
    if (context.partial) {
        listener = [&](const std::function<ModeResult()>& make) { context.partial([&] { return wrap(make()); }); };
    }
    return wrap(solveModes(context.task, *context.model, previous != nullptr ? &previous->result : nullptr, listener));
}

} // namespace quasiscope
