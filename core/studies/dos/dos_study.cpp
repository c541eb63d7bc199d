#include "core/studies/dos/dos.h"
#include "core/studies/mode_report.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

class DosOutcome final : public Outcome {
public:
    DosOutcome(std::shared_ptr<const Model> solved, DosResult states, bool partial) : result_(std::move(states)) {
        model = std::move(solved);
        provisional = partial;
        converged = result_.converged;
        summary = fmt::format("{} of {} samples of k, σ = {:.3g} c/a", result_.samplesDone, result_.samples,
                              result_.broadening);
        if (result_.approximant) {
            summary += fmt::format(", on an approximant of {:.0f} sites", std::max(1.0, result_.approximant->sites));
        }
        if (!partial) {
            summary += fmt::format(", ± {:.2g}%", 100 * result_.error);
        }
        if (!partial && !converged) {
            notes.push_back(whyNotConverged());
        }
        notes.insert(notes.end(), result_.notes.begin(), result_.notes.end());
        for (const DosResult::Dip& dip : result_.dips) {
            notes.push_back(
                {Code::Gap,
                 fmt::format("{} from {} to {}{}{}.", dip.isGap ? "Gap" : "Pseudogap",
                             model->units.frequencyInWords(dip.low), model->units.frequencyInWords(dip.high),
                             dip.isGap ? "" : fmt::format(", down to {:.0f}% of the uniform density", 100 * dip.depth),
                             converged ? "" : ", not converged")});
        }
        headline = headlineOfDips();
        if (model->structure->isPeriodic()) {
            noteTruncation(*this);
        }
        tabulate();
        charts = {chartOf(0), chartOf(1)};
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<DosOutcome>(other, result_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"dimension", model->structure->dimension()},
                  {"samples", result_.samples},
                  {"broadening", result_.broadening},
                  {"accuracy", result_.accuracy},
                  {"error", result_.error},
                  {"approximant", result_.approximant ? jsonOf(*result_.approximant) : Json()},
                  {"frequencies", result_.frequencies}};
        for (const auto& [column, values] : curves()) {
            json[column.name] = jsonList(values);
        }
        json["gaps"] = json["pseudogaps"] = Json::array();
        for (const DosResult::Dip& dip : result_.dips) {
            json[dip.isGap ? "gaps" : "pseudogaps"].push_back(
                {{"low", dip.low}, {"high", dip.high}, {"depth", dip.depth}});
        }
        return json;
    }

private:
    [[nodiscard]] std::string headlineOfDips() const {
        if (result_.dips.empty()) {
            return provisional ? "" : "No gap or pseudogap in the density of states";
        }
        const DosResult::Dip best = std::ranges::max(
            result_.dips, {}, [](const DosResult::Dip& dip) { return std::pair(dip.isGap, dip.high / dip.low); });
        // Broadening blurs the edges, so three digits are plenty.
        const double blur = best.low / 100;
        return fmt::format("{} from about {}", best.isGap ? "Gap" : "Pseudogap",
                           spanInWords(model->units, {best.low, blur}, {best.high, blur}));
    }

    [[nodiscard]] Diagnostic whyNotConverged() const {
        if (!result_.failure.empty()) {
            return {Code::Failed,
                    "Not converged: some samples failed, and are left out. The first: " + result_.failure};
        }
        if (result_.error <= result_.accuracy) {
            return {Code::NotConverged, "Not converged: the modes at some k are less accurate than the broadening "
                                        "needs. Broaden more, or change the basis."};
        }
        const bool fromBasis = result_.shareOf(result_.basisError) > result_.shareOf(result_.samplingError);
        const Key& remedy = result_.spacing > 0 || (fromBasis && model->structure->isPeriodic()) ? basisKeys::maxWaves
                            : fromBasis                                                          ? dosKeys::waves
                                                                                                 : dosKeys::samples;
        const Diagnostic note{
            Code::NotConverged,
            fmt::format(
                "Not converged: the {} is too small for the details. The error averages {:.0f}% of the density, where "
                "dos.accuracy asks for {:g}%. Broaden more, or raise {}.",
                fromBasis ? "basis" : "sample", 100 * result_.error, 100 * result_.accuracy, remedy.name)};
        // Left out, the samples and the waves are chosen to meet the accuracy.
        return &remedy == &basisKeys::maxWaves ? note.mendedByBudget(model->design.integer(remedy))
               : model->design.has(remedy)     ? note.mendedBy(remedy.name, "")
                                               : note.mendedByAccuracy(dosKeys::accuracy.name, result_.error);
    }

    [[nodiscard]] std::vector<std::pair<Table::Column, Eigen::ArrayXd>> curves() const {
        std::vector<std::pair<Table::Column, Eigen::ArrayXd>> named;
        for (int curve = 0; curve < 2; ++curve) {
            const std::string name = curve == 0 ? "dos" : "integrated";
            named.insert(named.end(),
                         {{{name, curve == 0 ? "Density" : "States below", "{:.4f}"}, result_.value.col(curve)},
                          {{name + "_sampling_error", "± sampling", "{:.4f}"}, result_.samplingError.col(curve)},
                          {{name + "_basis_error", "± basis", "{:.4f}"}, result_.basisError.col(curve)},
                          {{name + "_uniform", "Uniform", "{:.4f}"}, result_.uniform.col(curve)}});
        }
        return named;
    }

    void tabulate() {
        table.columns = {{"frequency", "Frequency", "{:.5f}", Quantity::Frequency}};
        for (const double frequency : result_.frequencies) {
            table.rows.push_back({frequency});
        }
        for (const auto& [column, values] : curves()) {
            table.columns.push_back(column);
            for (Size row = 0; row < values.size(); ++row) {
                table.rows[row].emplace_back(values(row));
            }
        }
        table.columns.push_back({"status", "Status"});
        for (auto& row : table.rows) {
            row.emplace_back(statusOf(converged, provisional));
        }
    }

    [[nodiscard]] Chart chartOf(int curve) const {
        using Style = Chart::Series::Style;
        const std::string volume = std::array{"a", "a²", "a³"}[model->structure->dimension() - 1];
        Chart chart{curve == 0 ? "Density of states" : "Integrated density",
                    {"Frequency", false, Quantity::Frequency},
                    {curve == 0 ? "States per " + volume + " per c/a" : "States per " + volume}};
        chart.y.low = 0;
        chart.series = {{"Uniform medium", Style::DashedLine, -1},
                        {"This structure", result_.frequencies.size() < 20 ? Style::LineAndMarkers : Style::Line, 0}};
        for (int row = 0; row < std::ssize(result_.frequencies); ++row) {
            const double frequency = result_.frequencies[row];
            const double value = result_.value(row, curve);
            const double error = std::hypot(result_.samplingError(row, curve), result_.basisError(row, curve));
            chart.series[0].points.push_back({frequency, result_.uniform(row, curve)});
            chart.series[1].points.push_back({.x = frequency, .y = value, .row = row, .error = error});
        }
        for (const DosResult::Dip& dip : result_.dips) {
            chart.marks.push_back({true, dip.low, dip.high, dip.isGap ? "gap" : "pseudogap"});
        }
        return chart;
    }

    DosResult result_;
};

std::shared_ptr<Outcome> runDos(const StudyContext& context) {
    const auto wrap = [&](DosResult result, bool partial) {
        return std::make_shared<DosOutcome>(context.model, std::move(result), partial);
    };
    return wrap(solveDos(context.task, *context.model, context.exchange, context.listener<DosResult>(wrap)), false);
}

} // namespace

const Study& dosStudy() {
    static const Study study{.name = "dos",
                             .command = "dos",
                             .purpose = "Find the density of states",
                             .label = "Density of states",
                             .run = runDos,
                             .keys = dosKeys::all(),
                             .borrows = modeSolverKeys,
                             .withoutPicks = withOnlyBlochAcross,
                             .hasPoints = true,
                             .isImpliedByTable = true};
    return study;
}

} // namespace quasiscope
