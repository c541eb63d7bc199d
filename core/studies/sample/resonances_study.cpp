#include "core/model/samples/sample_keys.h"
#include "core/report/digits.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/sample/resonances.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

std::string qualityInWords(double quality, double error, bool isLowerBound) {
    return isLowerBound ? fmt::format("Q > {:.0e}", quality) : "Q = " + withRelativeError(quality, error);
}

class SampleModesOutcome final : public SampleOutcome {
public:
    SampleModesOutcome(std::shared_ptr<const Model> solved, const SampleModeRequest& request, SampleModes found)
        : request_(request), found_(std::move(found)) {
        model = std::move(solved);
        accuracy = request.accuracy;
        const std::vector<SampleMode>& modes = found_.modes;
        summary = fmt::format("{} resonance{}", modes.size(), modes.size() == 1 ? "" : "s");
        tabulate();
        annotate();
        addCharts();
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<SampleModesOutcome>(other, request_, found_);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"from", request_.from},       {"to", request_.to > 0 ? Json(request_.to) : Json()},
                  {"searched", found_.searched}, {"searched_above_q", found_.leastQuality},
                  {"unknowns", found_.unknowns}, {"modes", Json::array()}};
        for (const SampleMode& mode : found_.modes) {
            Json entry = jsonOf(mode.frequency.real(), mode.converged, mode.degree);
            entry.update({{"frequency_imaginary", mode.frequency.imag()},
                          {"error_estimate", mode.error},
                          {"q_factor", mode.quality()},
                          {"q_factor_error", mode.qualityError},
                          {"q_is_lower_bound", mode.isLowerBound()},
                          {"mode_volume", mode.volume},
                          {"mode_volume_error", std::abs(mode.volume) * mode.volumeError},
                          {"polarisation", mode.isTm ? "TM" : "TE"},
                          {"far_field", jsonList(mode.farField)}});
            json["modes"].push_back(std::move(entry));
        }
        return json;
    }

private:
    [[nodiscard]] bool isCovered() const { return request_.to == 0 || found_.searched[1] >= request_.to; }

    void tabulate() {
        table.columns = {{"mode", "Mode", "{:.0f}"},
                         {"frequency", "Frequency", "{:.7f}", Quantity::Frequency},
                         {"q_factor", "Q", "{:.4g}"},
                         {"mode_volume", "Area (a²)", "{:.4g}"},
                         {"status", "Status"},
                         {"error_estimate", "Error", "{:.1e}"},
                         {"error_of_q", "Error of Q", "{:.1e}"},
                         {"mode_volume_error", "Error of area (a²)", "{:.1e}"},
                         {"polarisation", "Polarisation"}};
        for (const SampleMode& mode : found_.modes) {
            table.rows.push_back({static_cast<double>(table.rows.size() + 1), mode.frequency.real(), mode.quality(),
                                  mode.volume, statusOf(mode.converged), mode.error,
                                  mode.isLowerBound() ? NAN : mode.qualityError,
                                  std::abs(mode.volume) * mode.volumeError, mode.isTm ? "TM" : "TE"});
        }
    }

    void annotate() {
        const std::vector<SampleMode>& modes = found_.modes;
        const std::string searched =
            fmt::format("with Q above {:.3g} from {}", found_.leastQuality,
                        spanInWords(model->units, {found_.searched[0], 1e-4 * found_.searched[0]},
                                    {found_.searched[1], 1e-4 * found_.searched[0]}));
        headline = "No resonance " + searched;
        if (!modes.empty()) {
            const SampleMode& best =
                request_.to > 0 ? modes.front() : *std::ranges::min_element(modes, {}, [&](const SampleMode& mode) {
                    return std::abs(mode.frequency - request_.from);
                });
            headline = fmt::format(
                "{}{} at {}, {}", summary,
                modes.size() == 1 ? ""
                : request_.to > 0 ? ", the sharpest"
                                  : ", the nearest",
                frequencyInWords(model->units, {best.frequency.real(), best.frequency.real() * best.error / 2}),
                qualityInWords(best.quality(), best.qualityError, best.isLowerBound()));
        }
        const auto missed = std::ranges::count(modes, false, &SampleMode::converged);
        converged = missed == 0 && isCovered();
        if (missed > 0) {
            notes.push_back(
                {Code::NotConverged,
                 fmt::format("{} of {} resonances have not converged on the highest degree that fits, and are marked. "
                             "Ask for less accuracy, or for a higher least Q.",
                             missed, modes.size()),
                 modesKeys::accuracy.name});
        }
        if (const bool isShort = request_.to == 0 && std::ssize(modes) < request_.count; !found_.isNearestOfAll) {
            notes.push_back({isCovered() ? Code::NotSearched : Code::NotConverged,
                             fmt::format("{}Every resonance {} is listed{}.",
                                         isCovered() ? "" : "The search did not reach the end of the range. ", searched,
                                         isShort ? "; they are fewer than were asked for" : "")});
        }
        if (found_.isLimitedByMaterial) {
            notes.push_back({Code::NotSearched,
                             "A material's ε changes fast here, as near a metal's plasmons, so broader resonances may "
                             "be missed. Ask for the one nearest a peak of the scattering, with modes.frequency."});
            caveat = "broad resonances may be missed";
        }
        if (model->design.hasAny(ldosKeys::all()) && !modes.empty()) {
            notes.push_back(
                {Code::Remark, "The design has [ldos], so the areas are for " + dipoleInWords(*model) + '.'});
        }
        if (std::ranges::any_of(modes, &SampleMode::isLowerBound)) {
            notes.push_back(
                {Code::LowerBound, fmt::format("A Q of {:.0e} is a lower bound: rounding hides less loss than that.",
                                               SampleMode::highestQuality)});
        }
        noteSampleModel(*this);
    }

    void addCharts() {
        Chart qualities{"Resonances",
                        {"Frequency", false, Quantity::Frequency, found_.searched[0], found_.searched[1]},
                        {"Q", true}};
        Chart patterns{"Far field", {"Power along x, over its mean"}, {"Along y"}};
        for (int row = 0; const SampleMode& mode : found_.modes) {
            const std::string name = mode.isTm ? "TM" : "TE";
            auto series = std::ranges::find(qualities.series, name, &Chart::Series::name);
            series = series != qualities.series.end()
                         ? series
                         : qualities.series.insert(series, {name, Chart::Series::Style::Markers, mode.isTm ? 0 : 1});
            series->points.push_back({mode.frequency.real(), mode.quality(), 1, mode.converged, row, false,
                                      std::min(mode.qualityError, 0.9) * mode.quality()});
            const double margin = 0.04 * (found_.searched[1] - found_.searched[0]);
            qualities.x.low = std::min(qualities.x.low.value(), mode.frequency.real() - margin);
            qualities.x.high = std::max(qualities.x.high.value(), mode.frequency.real() + margin);
            addPattern(patterns, {mode.farField.data(), mode.farField.data() + mode.farField.size()}, row++);
        }
        charts = found_.modes.empty() ? std::vector{qualities} : std::vector{qualities, patterns};
    }

    SampleModeRequest request_;
    SampleModes found_;
};

std::shared_ptr<Outcome> runResonances(const StudyContext& context) {
    auto [request, found] = solveResonances(context.task, *context.model);
    return std::make_shared<SampleModesOutcome>(context.model, request, std::move(found));
}

std::shared_ptr<const FieldSource> fieldOfResonance(const Task& task, const Model& typed, const Json& report,
                                                    int number) {
    return fieldOfSampleRow(report, "modes", number, [&](const Json& row, int degree) {
        const bool isTm = row.at("polarisation") == "TM";
        const SampleModeRequest request =
            evaluateSampleModeRequest(typed, isTm,
                                      {std::clamp(report.at("from").get<double>(), 1e-6, 1e6),
                                       report.at("to").is_null() ? 0 : report.at("to").get<double>()});
        const Complex frequency(row.at("frequency"), row.at("frequency_imaginary"));
        FieldSource source =
            fieldOfSampleMode(task, sampleForPoles(task, typed, isTm, request), request, frequency, degree);
        const auto errorOf = [&](const char* name) {
            return row.at(name).is_number() ? row.at(name).get<double>() : NAN;
        };
        source.caption = fmt::format(
            "Mode {}, f = {}, {}", number + 1,
            frequencyInWords(typed.units, {frequency.real(), frequency.real() * errorOf("error_estimate") / 2}),
            qualityInWords(row.at("q_factor"), errorOf("q_factor_error"), row.at("q_is_lower_bound")));
        return source;
    });
}

Keys keysBorrowedByResonances(const Design& design) {
    return sampleSolverKeys(design) +
           Keys{&modesKeys::select, &modesKeys::frequency, &modesKeys::count, &modesKeys::accuracy} +
           (design.hasAny(ldosKeys::all()) ? Keys{&ldosKeys::position, &ldosKeys::dipole} : Keys());
}

} // namespace

const Study& resonancesStudy() {
    static const Study study{.name = "resonances",
                             .command = "resonances",
                             .purpose = "Find a finite [sample]'s modes, with their Q and volume",
                             .label = "Resonances",
                             .run = runResonances,
                             .keys = sampleKeys::all() + resonancesKeys::all(),
                             .borrows = keysBorrowedByResonances,
                             .fields = Study::Fields::Modes,
                             .fieldOfReport = fieldOfResonance,
                             .isImpliedByTable = true,
                             .materials = Study::Materials::Exact,
                             .solvesSample = true};
    return study;
}

} // namespace quasiscope
