#include "core/analysis/gaps/rough_density.h"
#include "core/design/design_text.h"
#include "core/model/lattices/guide.h"
#include "core/studies/gaps/gaps_json.h"
#include "core/studies/materials/dispersive_results.h"
#include "core/studies/mode_report.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

#include <mutex>

namespace quasiscope {
namespace {

class GapsOutcome final : public Outcome {
public:
    GapsOutcome(std::shared_ptr<const Model> solved, GapResult gaps, bool partial) : result_(std::move(gaps)) {
        model = std::move(solved);
        provisional = partial;
        converged = result_.converged && !partial;
        const RoughDensity density(result_, *result_.request.structure);
        dip_ = result_.gaps.empty() ? density.deepestDip() : std::nullopt;
        summary = fmt::format("{}{}",
                              result_.gaps.empty()       ? "no gap"
                              : result_.gaps.size() == 1 ? "1 gap"
                                                         : fmt::format("{} gaps", result_.gaps.size()),
                              result_.approximant ? fmt::format(", on an approximant of {:.0f} sites",
                                                                std::max(1.0, result_.approximant->sites))
                                                  : ", over the whole zone");
        annotate(density);
        noteEndsInGaps(density);
        notes.insert(notes.end(), result_.notes.begin(), result_.notes.end());
        writeHeadline();
        tabulate();
        charts = {chartOf(density)};
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<GapsOutcome>(other, result_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"dimension", model->structure->dimension()},
                  {"from", result_.request.from},
                  {"to", result_.request.to},
                  {"searched_from", result_.searchedFrom},
                  {"gaps", Json::array()},
                  {"possible_gaps", Json::array()},
                  {"deepest_dip", dip_ ? Json{{"frequency", dip_->first}, {"depth", dip_->second}} : Json()},
                  {"approximant", nullptr},
                  {"points_per_a", 1 / result_.spacing},
                  {"degree", result_.degree > 0 ? Json(result_.degree) : Json()}};
        for (const Gap& gap : result_.gaps) {
            json["gaps"].push_back(jsonOf(gap, model->units));
        }
        for (const Gap& gap : result_.possible) {
            json["possible_gaps"].push_back(jsonOf(gap, model->units));
        }
        if (const auto& approximant = result_.approximant) {
            json["approximant"] = jsonOf(*approximant);
            json["approximant"]["fillings"] = result_.phasons;
        }
        return json;
    }

    [[nodiscard]] int fieldCount() const override {
        return provisional ? 0 : 2 * static_cast<int>(result_.gaps.size());
    }

    [[nodiscard]] std::shared_ptr<const FieldSource> field(const Task& task, int number) const override {
        const std::lock_guard lock(mutex_);
        if (!last_ || lastNumber_ != number) {
            last_ = edgeModeOfReport(task, *model, json(task), number);
            lastNumber_ = number;
        }
        return last_;
    }

    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        return {assignmentOf(viewKeys::mode, {std::to_string(row + 1)})};
    }

private:
    [[nodiscard]] std::string inWords(double frequency) const {
        const Units::Shown unit = frequency > 0 ? model->units.first() : Units::Shown::Terahertz;
        return model->units.arePhysical()
                   ? fmt::format("{:.4g} {}", model->units.convert(frequency, unit), Units::symbolOf(unit))
                   : fmt::format("{:#.4g} c/a", frequency);
    }

    [[nodiscard]] std::string kind() const { return kindOfGap(*model->structure, result_.request.modes.polarisation); }
    [[nodiscard]] bool splits() const { return couldSplit(*model->structure, result_.request); }

    [[nodiscard]] std::string noGapInWords() const {
        const GapRequest& request = result_.request;
        return fmt::format("No {} of {:.2g}% or more{}, with its middle from {} to {}", kind(),
                           100 * std::max({request.leastWidth, result_.blindWidth, result_.dispersionWidth}),
                           provisional                ? " so far"
                           : result_.possible.empty() ? ""
                                                      : " is certain",
                           inWords(result_.searchedFrom), inWords(request.to));
    }

    void writeHeadline() {
        if (result_.gaps.empty()) {
            headline = noGapInWords() + (splits() ? "; TE or TM alone may have one" : "");
            return;
        }
        const auto& [low, high] = std::ranges::max_element(result_.gaps, {}, &Gap::percent)->edges;
        headline = kind() + ' ' + gapInWords(model->units, {low.frequency, low.error}, {high.frequency, high.error});
        headline.front() = static_cast<char>(std::toupper(headline.front()));
        if (result_.gaps.size() > 1) {
            headline += fmt::format(" (widest of {})", result_.gaps.size());
        }
    }

    void annotate(const RoughDensity& density) {
        if (!provisional && !converged) {
            notes.push_back(
                Diagnostic{Code::NotConverged,
                           "Not converged: no finer grid or larger cell fits the budget. Raise basis.max_waves, or "
                           "ask for less accuracy."}
                    .mendedByBudget(model->design.integer(basisKeys::maxWaves)));
        }
        const std::size_t first = model->units.showWavelengths() ? 1 : 0;
        for (const Gap& gap : result_.gaps) {
            notes.push_back(
                {result_.gaps.size() == 1 ? Code::Answer : Code::Gap,
                 fmt::format("A {} from {} to {}: {:.1f}{}%{}.", kind(), inWords(gap.edges[first].frequency),
                             inWords(gap.edges[1 - first].frequency), gap.percent(),
                             std::isfinite(gap.percentError()) ? fmt::format(" ± {:.2g}", gap.percentError()) : "",
                             provisional     ? ", provisional"
                             : gap.converged ? ""
                                             : ", not converged")});
            for (const Gap::Edge& edge : gap.edges) {
                if (edge.sparseUntil) {
                    notes.push_back(
                        {Code::Gap, fmt::format("From {} to {} lie only a few states, of rare neighbourhoods, and no "
                                                "band: a small sample may lack them.",
                                                inWords(std::min(edge.frequency, *edge.sparseUntil)),
                                                inWords(std::max(edge.frequency, *edge.sparseUntil)))});
                }
            }
        }
        if (result_.gaps.empty()) {
            notes.push_back({Code::Gap, noGapInWords() + '.'});
            notes.back().text +=
                dip_ ? fmt::format(" The deepest dip is near {}, at about {:.0f}% of a uniform medium's density.",
                                   inWords(dip_->first), 100 * dip_->second)
                : density.isEmptyAt(result_.request.from) || density.isEmptyAt(result_.request.to)
                    ? ""
                    : " The density of states has no dip to speak of.";
            if (dip_ && !splits() && model->structure->dimension() == 3) {
                notes.back().text += " The modes study shows the modes there.";
                notes.back().key = "study";
                notes.back().remedy = {"study=modes", "modes.select=nearest",
                                       fmt::format("modes.frequency={:.4g}", dip_->first)};
            }
            if (splits()) {
                notes.back().text += " TE or TM alone may have a gap: choose one with modes.polarisation.";
                notes.back() = notes.back().mendedBy(modesKeys::polarisation.name, "TM");
            }
            if (const auto guide = findGuide(*result_.request.structure); guide && guide->cladding > 0) {
                notes.back().text +=
                    " The cladding has light at every frequency: for a gap among guided modes, run the bands study.";
            }
        } else if (result_.blindWidth > result_.request.leastWidth) {
            notes.push_back({Code::NotSearched, fmt::format("Gaps narrower than {:.2g}% cannot be seen on this cell.",
                                                            100 * result_.blindWidth)});
        }
        if (const std::string note = noteOnLowFrequencies(); !note.empty() && !provisional) {
            notes.push_back({Code::NotSearched, note, gapsKeys::to.name});
        }
        std::vector<std::string> uncertain;
        for (const Gap& gap : result_.possible) {
            uncertain.push_back(fmt::format("{:.1f} ± {:.1f}% at {}", gap.percent(), gap.percentError(),
                                            inWords((gap.edges[0].frequency + gap.edges[1].frequency) / 2)));
        }
        if (!uncertain.empty() && !provisional) {
            notes.push_back({Code::PossibleGap, fmt::format("Not listed, since their errors could close them: {}.{}",
                                                            fmt::join(uncertain, "; "),
                                                            converged ? " A finer gaps.accuracy decides." : "")});
            if (converged) {
                notes.back() =
                    notes.back().mendedBy(gapsKeys::accuracy.name, fmt::format("{:.1g}", result_.request.accuracy / 3));
            }
        }
    }

    /// A gap is listed by its middle, so the range can reach into one that is left out.
    void noteEndsInGaps(const RoughDensity& density) {
        for (const auto& [end, key, factor] :
             {std::tuple(result_.request.from, &gapsKeys::from, 0.7), {result_.request.to, &gapsKeys::to, 1.3}}) {
            const auto holdsEnd = [end = end](const Gap& gap) {
                return gap.edges[0].frequency < end && end < gap.edges[1].frequency;
            };
            if (!provisional && density.isEmptyAt(end) && std::ranges::none_of(result_.gaps, holdsEnd) &&
                std::ranges::none_of(result_.possible, holdsEnd)) {
                notes.push_back(Diagnostic{
                    Code::NotSearched,
                    fmt::format("There are next to no states at {}, so the range may end in a gap whose middle "
                                "lies outside it. To list that, {} {}.",
                                inWords(end), factor > 1 ? "raise" : "lower", key->name)}
                                    .mendedBy(key->name, fmt::format("{:.3g}", factor * end)));
                caveat = result_.gaps.empty() ? "the range may end in a gap" : caveat;
            }
        }
    }

    /// A quasicrystal has no lowest gap, but only a slow beat opens a wide one far below the first Bragg plane.
    [[nodiscard]] std::string noteOnLowFrequencies() const {
        if (result_.searchedFrom <= result_.request.from) {
            return "";
        }
        if (result_.blindWidth > 0) {
            return fmt::format("Below {} only ever wider gaps could be seen. To look closely there, lower gaps.to.",
                               inWords(result_.searchedFrom));
        }
        return model->structure->slowBeat()
                   ? fmt::format("Below {} nothing was searched, since half a wave is longer than the approximant's "
                                 "cell. The slow beat of this structure could open a gap there.",
                                 inWords(result_.searchedFrom))
                   : "";
    }

    void tabulate() {
        table.columns = {
            {"gap", "Gap", "{:.0f}"},
            {"edge", "Edge"},
            {"frequency", "Frequency",
             fmt::format("{{:.{}f}}", std::clamp(2 - std::lround(std::log10(result_.request.accuracy)), 4L, 9L)),
             Quantity::Frequency},
            {"error", "±", "{:.1e}", Quantity::FrequencyInterval},
            {"percent", "Width", "{:.2f}", Quantity::Percent},
            {"states_below", "States below", "{:.4f}"},
            {"status", "Status"}};
        for (std::size_t number = 0; number < result_.gaps.size(); ++number) {
            const Gap& gap = result_.gaps[number];
            for (const int side : {0, 1}) {
                const Gap::Edge& edge = gap.edges[side];
                table.rows.push_back(
                    {static_cast<double>(number + 1), side == 0 ? "lower" : "upper", edge.frequency,
                     std::isfinite(edge.error) ? edge.error : NAN, gap.percent(), gap.statesBelow,
                     isKnownAt(*model, edge.frequency) ? statusOf(gap.converged, provisional) : Status::BeyondData});
            }
        }
    }

    [[nodiscard]] Chart chartOf(const RoughDensity& density) const {
        using Style = Chart::Series::Style;
        constexpr int steps = 150;
        Chart chart{
            "Gaps",
            {"Frequency", false, Quantity::Frequency},
            {fmt::format("States per {} per c/a", std::array{"a", "a²", "a³"}[model->structure->dimension() - 1])}};
        chart.y.low = 0;
        chart.series = {
            {"Uniform medium", Style::DashedLine, -1}, {"Rough density", Style::Line, 0}, {"", Style::Markers, 1}};
        std::vector<Chart::Point>& curve = chart.series[1].points;
        for (int step = 0; step <= steps && density.exists(); ++step) {
            const double frequency = std::lerp(density.low(), density.high(), static_cast<double>(step) / steps);
            chart.series[0].points.push_back({frequency, density.uniformAt(frequency)});
            if (std::ranges::none_of(result_.gaps, [&](const Gap& gap) {
                    return frequency > gap.edges[0].frequency && frequency < gap.edges[1].frequency;
                })) {
                curve.push_back({frequency, density.at(frequency)});
            }
        }
        for (const Gap& gap : result_.gaps) {
            chart.marks.push_back({true, gap.edges[0].frequency, gap.edges[1].frequency,
                                   gap.percent() > 3 ? fmt::format("{:.1f}%", gap.percent()) : ""});
            for (const Gap::Edge& edge : gap.edges) {
                const auto row = static_cast<int>(chart.series[2].points.size());
                curve.push_back({edge.frequency, 0, 1, true, row});
                chart.series[2].points.push_back({edge.frequency, 0, 1.5, gap.converged, row});
            }
        }
        std::ranges::stable_sort(curve, {}, &Chart::Point::x);
        if (dip_) {
            chart.marks.push_back({true, dip_->first, dip_->first, "deepest dip"});
        }
        return chart;
    }

    GapResult result_;
    std::optional<std::pair<double, double>> dip_;
    /// A mode takes a solve of its own, so the last is kept for a change of view.
    mutable std::mutex mutex_;
    mutable std::shared_ptr<const FieldSource> last_;
    mutable int lastNumber_ = 0;
};

bool isTilingWithoutWave(const Design& design) {
    return design.structure.kind == StructureSpec::Kind::Tiling && !design.has(modesKeys::bloch) &&
           !design.has(modesKeys::select);
}

std::shared_ptr<Outcome> runGaps(const StudyContext& context) {
    const auto wrap = [&](GapResult result, bool partial) {
        return std::make_shared<GapsOutcome>(context.model, std::move(result), partial);
    };
    return wrap(solveGaps(context.task, *context.model, context.exchange, context.listener<GapResult>(wrap)), false);
}

} // namespace

std::string kindOfGap(const Structure& structure, Polarisation polarisation) {
    return polarisation != Polarisation::Both ? modesKeys::polarisation.nameOf(polarisation) + " gap"
           : structure.dimension() > 1        ? "complete gap"
                                              : "gap";
}

const Study& gapsStudy() {
    static const Study study{.name = "gaps",
                             .command = "gaps",
                             .purpose = "Find the band gaps, over the whole zone or on ever larger approximants",
                             .label = "Gaps",
                             .run = runGaps,
                             .keys = gapsKeys::all(),
                             .borrows =
                                 [](const Design&) {
                                     return Keys{&modesKeys::polarisation, &modesKeys::parity, &modesKeys::parityY,
                                                 &modesKeys::bloch,        &modesKeys::basis,  &basisKeys::maxWaves};
                                 },
                             .withoutPicks = withOnlyBlochAcross,
                             .fields = Study::Fields::Modes,
                             .fieldOfReport = edgeModeOfReport,
                             .hasPoints = true,
                             .isImpliedByTable = true,
                             .isNaturalFor = isTilingWithoutWave,
                             .materials = Study::Materials::Followed};
    return study;
}

} // namespace quasiscope
