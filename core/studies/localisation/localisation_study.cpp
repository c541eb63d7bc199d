#include "core/design/design_text.h"
#include "core/report/digits.h"
#include "core/report/json_values.h"
#include "core/studies/gaps/gaps_keys.h"
#include "core/studies/localisation/localisation.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// For each SpectralTarget::Kind: as JSON spells it, and in a sentence.
constexpr std::array placeNames{"floor", "lower edge", "upper edge", "dip", "Bragg plane", "range", "frequency"};
constexpr std::array placesInWords{"at the spectrum's floor",        "at the edges of the widest gap",
                                   "at the edges of the widest gap", "in the deepest dip of the density of states",
                                   "at the first Bragg plane",       "in the range",
                                   "nearest the frequency"};

std::string volumeUnitOf(const Structure& structure) {
    return std::array{"a", "a²", "a³"}[structure.dimension() - 1];
}

std::string withError(double value, double error) {
    const auto shown = [](double number, int digits) {
        return number < 10 ? fmt::format("{:.{}g}", number, digits) : fmt::format("{:.0f}", number);
    };
    return std::isfinite(error) ? shown(value, 3) + " ± " + shown(error, 2) : shown(value, 3);
}

std::string sitesInWords(double sites) {
    return sites < 1.5 ? "1 site" : fmt::format("{:.0f} sites", sites);
}

double errorOf(const Mode& mode) {
    return mode.frequency * mode.errorEstimate / 2;
}

std::shared_ptr<const FieldSource> fieldOfEntry(const Task& task, const Model& model, const Json& report, int number,
                                                std::shared_ptr<const ModeResult> solved) {
    ModeOnCell where;
    std::string caption;
    bool converged = false;
    try {
        const Json& entry = report.at("modes").at(number);
        const Json& solve = entry.at("solve");
        const bool isAtFloor = entry.at("place") == placeNames[0];
        where = {solve.at("sites"),
                 {isAtFloor ? SpectralTarget::Kind::Floor : SpectralTarget::Kind::Frequency, solve.at("frequency"), 0,
                  Vector3(solve.at("k").at(0), solve.at("k").at(1), solve.at("k").at(2))},
                 solve.at("count"),
                 solve.at("number")};
        converged = entry.at("converged");
        caption = fmt::format("Mode {}, f = {}, {}{}{}", number + 1,
                              frequencyInWords(model.units, {entry.at("frequency"), entry.at("frequency_error")}),
                              entry.at("verdict").get<std::string>(),
                              where.sites > 0 ? fmt::format(", on {:.0f} sites", where.sites) : "",
                              converged ? "" : " (not converged)");
    } catch (const Json::exception&) {
        where.count = 0;
    }
    if (where.count < 1 || where.count > maxModeCount || where.number < 0 || !(where.target.frequency > 0) ||
        !where.target.bloch.allFinite() || !(where.sites >= 0 && where.sites <= 1e6)) {
        throw InputError("", "The result does not say where this mode lies. Solve its design again.");
    }
    const auto source = std::make_shared<FieldSource>(
        fieldOfConfinedMode(task, evaluateLocalisationRequest(model), where, std::move(solved)));
    source->caption = caption;
    source->converged = converged;
    return source;
}

std::shared_ptr<const FieldSource> confinedModeOfReport(const Task& task, const Model& model, const Json& report,
                                                        int number) {
    return fieldOfEntry(task, model, report, number, nullptr);
}

class LocalisationOutcome final : public Outcome {
public:
    LocalisationOutcome(std::shared_ptr<const Model> solved, LocalisationResult found, bool partial)
        : result_(std::move(found)), unit_(volumeUnitOf(*result_.request.structure)) {
        model = std::move(solved);
        provisional = partial;
        converged = result_.converged && !partial;
        summary = fmt::format("{} mode{}, on a cell of {}", result_.modes.size(), result_.modes.size() == 1 ? "" : "s",
                              sitesInWords(result_.cells.back().sites));
        writeHeadline();
        annotate();
        tabulate();
        charts = {scaling()};
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<LocalisationOutcome>(other, result_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"dimension", result_.request.structure->dimension()},
                  {"verdict", verdictNames[static_cast<int>(result_.verdict)]},
                  {"cells", Json::array()},
                  {"modes", Json::array()},
                  {"searched", result_.searched ? Json{result_.searched->first, result_.searched->second} : Json()}};
        for (const auto& [sites, volume, leastVolume, width] : result_.cells) {
            json["cells"].push_back(
                {{"sites", std::max(1L, std::lround(sites))}, {"volume", volume}, {"least_volume", leastVolume}});
        }
        for (const ConfinedMode& own : result_.modes) {
            json["modes"].push_back({{"place", placeNames[static_cast<int>(own.where.target.kind)]},
                                     {"frequency", own.mode.frequency},
                                     {"frequency_error", errorOf(own.mode)},
                                     {"volume", own.confinement.volume},
                                     {"volume_error", own.volumeError},
                                     {"decay_length", decayOf(own).first},
                                     {"decay_length_error", decayOf(own).second},
                                     {"growth", own.growth},
                                     {"tail", own.confinement.tail},
                                     {"verdict", verdictNames[static_cast<int>(own.verdict)]},
                                     {"converged", own.converged && !provisional},
                                     {"solve",
                                      {{"sites", own.where.sites},
                                       {"frequency", own.where.target.frequency},
                                       {"k", jsonList(own.where.target.bloch)},
                                       {"count", own.where.count},
                                       {"number", own.where.number}}}});
        }
        return json;
    }

    [[nodiscard]] int fieldCount() const override { return provisional ? 0 : static_cast<int>(result_.modes.size()); }
    [[nodiscard]] std::shared_ptr<const FieldSource> field(const Task& task, int number) const override {
        return fieldOfEntry(task, *model, json(task), number, result_.modes.at(number).solved);
    }
    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        return {assignmentOf(viewKeys::mode, {std::to_string(row + 1)})};
    }

private:
    /// Only a mode that has died away within its cell has one, and only with an error.
    static std::pair<double, double> decayOf(const ConfinedMode& mode) {
        const bool decays = isTrapped(mode.confinement) && std::isfinite(mode.decayError);
        return decays ? std::pair(mode.confinement.decayLength, mode.decayError) : std::pair<double, double>(NAN, NAN);
    }

    [[nodiscard]] bool isPeriodic() const { return result_.request.structure->isPeriodic(); }

    void writeHeadline() {
        if (result_.modes.empty()) {
            headline = "The cell that was solved has no mode in the range";
            return;
        }
        const auto first = std::ranges::find(result_.modes, result_.verdict, &ConfinedMode::verdict);
        const ConfinedMode& shown = first != result_.modes.end() ? *first : result_.modes.front();
        const std::string frequency = frequencyInWords(model->units, {shown.mode.frequency, errorOf(shown.mode)});
        const LocalisationResult::Cell& cell = result_.cells.back();
        const std::string size = fmt::format("{} {}", withError(shown.confinement.volume, shown.volumeError), unit_);
        const auto [decay, error] = decayOf(shown);
        const std::string dying =
            std::isfinite(decay) ? fmt::format(", with a decay length of {} a", withError(decay, error)) : "";
        if (result_.verdict == Verdict::Localised) {
            headline = fmt::format("Localised at {}, on {}{}", frequency, size, dying);
        } else if (isPeriodic() && isTrapped(shown.confinement)) {
            headline = fmt::format("Extended, as in any crystal, but trapped in each cell: at {}, on {}{}", frequency,
                                   size, dying);
        } else {
            headline = fmt::format("{}: the most confined mode, at {}, fills {:.2g}% of a cell of {}",
                                   result_.verdict == Verdict::Extended ? "Extended" : "Undecided", frequency,
                                   100 * shown.confinement.volume / cell.volume, sitesInWords(cell.sites));
        }
    }

    [[nodiscard]] Diagnostic whyNotConverged() const {
        const char* cause = result_.modes.empty() ? "another cell or k could have one"
                            : result_.verdict == Verdict::Undecided
                                ? "no mode has both died away within the cell and stopped growing with it, nor do they "
                                  "grow in proportion"
                            : result_.searched ? "only a part of the range was searched"
                                               : "the volume or the frequency misses its accuracy";
        const auto advising = [&](const char* advice) {
            return Diagnostic{Code::NotConverged, fmt::format("Not converged: {}. {}", cause, advice)};
        };
        if (isPeriodic()) {
            return advising(result_.request.structure->hasDefect
                                ? "A larger supercell gives a defect's mode more room."
                                : "A range is searched at Γ alone. Every mode of a crystal is extended, and the bands "
                                  "study shows those at other k.");
        }
        if (std::isfinite(result_.request.mostSites)) {
            return advising("Raise structure.approximant, or remove it.").mendedBy(structureKeys::approximant.name, "");
        }
        return result_.wavesForNextCell > 0
                   ? advising("Raise basis.max_waves for a larger cell.")
                         .mendedBy(basisKeys::maxWaves.name, std::to_string(result_.wavesForNextCell))
                   : advising(
                         "No better cell is within reach, as happens very near a periodic structure. Move a little "
                         "further from that, or solve it instead.");
    }

    void annotate() {
        const LocalisationResult::Cell& cell = result_.cells.back();
        notes.push_back({Code::Answer, headline + '.'});
        if (!provisional && !converged) {
            notes.push_back(whyNotConverged());
        }
        if (result_.searched) {
            notes.push_back(
                {Code::NotSearched,
                 fmt::format("The range holds too many modes. Only those from {} were searched: narrow it, or move it.",
                             spanInWords(model->units, {result_.searched->first}, {result_.searched->second})),
                 localisationKeys::from.name});
        }
        if (const SpectralTarget::Kind kind = result_.request.targets.front().kind;
            !model->design.hasAny({&localisationKeys::from, &localisationKeys::to})) {
            notes.push_back(
                {Code::Remark,
                 fmt::format("Only the modes {} were searched{}. localisation.from and localisation.to look elsewhere.",
                             placesInWords[static_cast<int>(kind)],
                             kind == SpectralTarget::Kind::Dip || kind == SpectralTarget::Kind::BraggPlane
                                 ? ", since a rough search found no gap"
                                 : ""),
                 localisationKeys::from.name});
        }
        if (!isPeriodic()) {
            notes.push_back(
                {Code::Approximant,
                 fmt::format("These are the modes of an approximant of {:.0f} sites, and each frequency's error is for "
                             "that cell.{}",
                             cell.sites,
                             result_.verdict == Verdict::Extended
                                 ? fmt::format(" A mode wider than its {:.0f} a would look extended too.", cell.width)
                                 : "")});
        }
    }

    void tabulate() {
        table.columns = {{"mode", "Mode", "{:.0f}"},
                         {"frequency", "Frequency", "{:.5f}", Quantity::Frequency},
                         {"verdict", "Verdict"},
                         {"volume", fmt::format("Volume ({})", unit_), "{:.2f}"},
                         {"volume_error", "±", "{:.2f}"},
                         {"decay_length", "Decay length (a)", "{:.3g}"},
                         {"decay_length_error", "±", "{:.2g}"},
                         {"status", "Status"},
                         {"growth", "Growth", "{:.2f}"},
                         {"place", "Place"},
                         {"frequency_error", "Error", "{:.1e}", Quantity::FrequencyInterval}};
        for (const ConfinedMode& own : result_.modes) {
            table.rows.push_back({static_cast<double>(table.rows.size() + 1), own.mode.frequency,
                                  verdictNames[static_cast<int>(own.verdict)], own.confinement.volume,
                                  std::isfinite(own.volumeError) ? own.volumeError : NAN, decayOf(own).first,
                                  decayOf(own).second, statusOf(own.converged, provisional), own.growth,
                                  placeNames[static_cast<int>(own.where.target.kind)], errorOf(own.mode)});
        }
    }

    [[nodiscard]] Chart scaling() const {
        using Style = Chart::Series::Style;
        Chart chart{"Localisation", {"Sites in the cell", true}, {fmt::format("Volume ({})", unit_), true}};
        chart.series = {{"The cell", Style::DashedLine, -1},
                        {"Most confined mode", Style::LineAndMarkers, 0},
                        {"", Style::Markers, 0}};
        for (const auto& [sites, volume, leastVolume, width] : result_.cells) {
            chart.series[0].points.push_back({sites, volume});
            chart.series[1].points.push_back({sites, leastVolume, 0.5});
        }
        for (const ConfinedMode& own : result_.modes) {
            chart.series[2].points.push_back({result_.cells.back().sites, own.confinement.volume, 1, own.converged,
                                              static_cast<int>(chart.series[2].points.size())});
        }
        return chart;
    }

    LocalisationResult result_;
    std::string unit_;
};

std::shared_ptr<Outcome> runLocalisation(const StudyContext& context) {
    const auto wrap = [&](LocalisationResult result, bool partial) {
        return std::make_shared<LocalisationOutcome>(context.model, std::move(result), partial);
    };
    return wrap(solveLocalisation(context.task, *context.model, context.listener<LocalisationResult>(wrap)), false);
}

Keys keysThatLocalisationBorrows(const Design& design) {
    const Keys always{&modesKeys::polarisation, &modesKeys::parity, &modesKeys::parityY,
                      &modesKeys::bloch,        &modesKeys::basis,  &basisKeys::maxWaves};
    return design.hasAny({&localisationKeys::from, &localisationKeys::to}) ? always : always + gapsKeys::all();
}

} // namespace

const Study& localisationStudy() {
    static const Study study{.name = "localisation",
                             .command = "localisation",
                             .purpose = "Find the most confined modes, and whether they are localised",
                             .label = "Localisation",
                             .run = runLocalisation,
                             .keys = localisationKeys::all(),
                             .borrows = keysThatLocalisationBorrows,
                             .withoutPicks = withOnlyBlochAcross,
                             .fields = Study::Fields::Modes,
                             .fieldOfReport = confinedModeOfReport,
                             .isImpliedByTable = true};
    return study;
}

} // namespace quasiscope
