#include "core/design/design_text.h"
#include "core/engines/fields/fields.h"
#include "core/model/lattices/guide.h"
#include "core/report/digits.h"
#include "core/studies/decay_chart.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/gaps/gaps_json.h"
#include "core/studies/mode_report.h"
#include "core/studies/modes/modes.h"
#include "core/studies/modes/modes_in_gap.h"
#include "core/studies/stack/stack_modes.h"
#include "core/studies/stack/stack_report.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

Diagnostic offerOfSmallZone(const Vector3& bloch, const Vector3& beat) {
    const auto end = [&](double side) {
        const Vector3 place = ((bloch + side * beat) * 1e6).array().round() / 1e6 + 0.0;
        return fmt::format("[{:g}]", fmt::join(place.begin(), place.end(), ", "));
    };
    const std::string path = fmt::format("[{}, {}]", end(-0.5), end(0.5));
    return {
        Code::SmallZone,
        "To see the small zone's bands, run the bands study with modes.count 2, modes.accuracy 0.001 and bands.path " +
            path + '.',
        "study",
        {"study=bands", "modes.count=2", "modes.accuracy=0.001", "bands.path=" + path}};
}

class ModesOutcome final : public Outcome {
public:
    ModesOutcome(const Task& task, std::shared_ptr<const Model> solved, ModeResult modes,
                 std::optional<SearchedGap> gap = {})
        : result(std::move(modes)), gap_(std::move(gap)) {
        model = std::move(solved);
        converged = result.converged;
        provisional = result.provisional;
        notes = result.notes;
        summary = fmt::format("{} mode{}, {} unknowns", result.modes.size(), result.modes.size() == 1 ? "" : "s",
                              result.unknowns);
        if (result.product == "factors" && result.fineness > 0) {
            summary += fmt::format(", on curved elements of degree {}", result.fineness);
        } else if (result.product == "shift-invert") {
            summary += fmt::format(", by shift-invert on up to {} points", fmt::join(result.grid, "×"));
        } else if (!result.grid.empty()) {
            summary += fmt::format(", extrapolated from {} points", fmt::join(result.grid, "×"));
        }
        const PointModes point{true, converged, "", result.modes};
        noteAccuracy(*this, {&point});
        headline = fmt::format("{} mode{} {}", result.modes.size(), result.modes.size() == 1 ? "" : "s",
                               rangeOfModes(*model, {&point}));
        if (result.modes.size() == 1 && std::isfinite(result.modes[0].quality)) {
            headline += ", Q = " + withRelativeError(result.modes[0].quality, result.modes[0].qualityError);
        }
        noteTruncation(*this);
        noteUnsettledIpr(*this, {&point}, "study");
        noteLightLine();
        if (const auto note = noteOnFolding(*model->structure, result.waves.bloch);
            note && evaluateSelect(*model) != Select::Strongest) {
            notes.push_back(*note);
        }
        if (const auto beat = model->structure->slowBeat(); beat && result.folded) {
            notes.push_back(offerOfSmallZone(result.waves.bloch, *beat));
        }
        if (result.cutAt > 0 && !provisional) {
            notes.push_back(noteOnCutCount(*model, result.cutAt));
        }
        if (model->design.has(modesKeys::frequency) && !model->design.has(modesKeys::select)) {
            notes.push_back(Diagnostic{
                Code::UnusedInput, fmt::format("{} is used only with select = \"nearest\".", modesKeys::frequency.name)}
                                .mendedBy(modesKeys::select.name, "nearest"));
        }
        ModeTable(table, *model).add({}, point, provisional);
        charts = {spectrum(), decay(task)};
        if (gap_) {
            describeGap(*gap_);
        }
    }

    ModeResult result;

    [[nodiscard]] int fieldCount() const override { return static_cast<int>(result.modes.size()); }
    [[nodiscard]] const WaveSet* waves() const override { return &result.waves; }
    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        return {assignmentOf(viewKeys::mode, {std::to_string(row + 1)})};
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task& task,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<ModesOutcome>(task, other, result, gap_);
    }

    [[nodiscard]] Json json(const Task& task) const override {
        Json json{{"rank", model->structure->rank()},
                  {"k", jsonList(result.waves.bloch)},
                  {"unknowns", result.unknowns},
                  {"waves_used", result.waves.size()},
                  {"product", result.product},
                  {"iterations", result.iterations},
                  {"modes", Json::array()}};
        if (lightLine_) {
            json["light_line"] = *lightLine_;
        }
        if (gap_) {
            json["gap"] = jsonOf(gap_->gap, model->units);
            json["modes_in_gap"] = gap_->inside;
            json["gap_is_covered"] = gap_->isCovered;
        }
        if (!result.grid.empty()) {
            json["grid"] = result.grid;
        }
        const std::vector<Vector3> positions = model->probes();
        constexpr double bytesPerProbe = 3000;
        requireMemory(bytesPerProbe * static_cast<double>(positions.size() * result.modes.size()),
                      designKeys::probes.name, "Use fewer probes or modes, or export the fields as .vti.");
        for (int number = 0; number < fieldCount(); ++number) {
            Json mode = jsonOf(result.modes[number]);
            mode["probes"] = Json::array();
            const auto values =
                positions.empty() ? std::vector<FieldValues>() : probeMode(task, *field(task, number), positions);
            for (std::size_t probe = 0; probe < values.size(); ++probe) {
                mode["probes"].push_back({{"position", jsonList(positions[probe])},
                                          {"H", jsonOf(values[probe].magnetic)},
                                          {"E", jsonOf(values[probe].electric)},
                                          {"D", jsonOf(values[probe].displacement)}});
            }
            json["modes"].push_back(std::move(mode));
        }
        return json;
    }

    [[nodiscard]] std::shared_ptr<const FieldSource> field(const Task& task, int number) const override {
        const Mode& mode = result.modes.at(number);
        auto source = std::make_shared<FieldSource>(result.fieldOf(task, model->structure, number));
        source->caption =
            fmt::format("Mode {}, f = {}{}",
                        number + 1, // Only a sharp structure's errors are large enough to reach a caption's digits.
                        model->structure->sharp && !model->design.has(basisKeys::points)
                            ? frequencyInWords(model->units, {mode.frequency, mode.frequency * mode.errorEstimate / 2})
                            : model->units.frequencyInWords(mode.frequency),
                        mode.converged ? "" : fmt::format(" ({})", wordsOf(statusOf(false, provisional))));
        return source;
    }

private:
    void describeGap(const SearchedGap& searched) {
        const auto& [low, high] = searched.gap.edges;
        const std::string kind = kindOfGap(*model->structure, searched.polarisation);
        if (searched.inside == 0) {
            headline = fmt::format("No mode in the {} at this k", kind);
        } else {
            const Mode& first = result.modes.front();
            headline = fmt::format(
                "{} mode{} in the {}, {}at {}", searched.inside, searched.inside == 1 ? "" : "s", kind,
                searched.inside == 1 ? "" : "the most confined ",
                frequencyInWords(model->units, {first.frequency, first.frequency * first.errorEstimate / 2}));
        }
        notes.insert(
            notes.begin(),
            {Code::Gap,
             fmt::format(
                 "Without the defect, the {} runs from {}{}. A mode within the error of an edge counts as outside it.",
                 kind, gapInWords(model->units, {low.frequency, low.error}, {high.frequency, high.error}),
                 searched.gap.converged ? "" : ", not converged")});
        if (!searched.isCovered) {
            caveat = "only the middle of the gap was searched";
            notes.push_back(
                Diagnostic{Code::NotSearched, "The gap holds more modes than these, which are the nearest its middle."}
                    .mendedBy(modesKeys::count.name,
                              std::to_string(std::min<std::size_t>(2 * result.modes.size(), maxModeCount))));
        }
        Chart& chart = charts.front();
        chart.y.label = "Confinement (IPR)";
        chart.y.ticks.clear();
        chart.marks = {{true, low.frequency, high.frequency, kind}};
        chart.x.low = std::min(0.97 * low.frequency, 0.99 * std::ranges::min(result.frequencies()));
        chart.x.high = std::max(1.03 * high.frequency, 1.01 * std::ranges::max(result.frequencies()));
        chart.series.front().style = Chart::Series::Style::Stems;
        for (Chart::Point& point : chart.series.front().points) {
            point.y = result.modes[point.row].ipr;
        }
    }

    void noteLightLine() {
        const std::optional<Guide> guide = findGuide(*model->structure);
        lightLine_ = guide ? lightLineOf(*model->structure, *guide, result.waves.bloch) : std::nullopt;
        const auto first = std::ranges::find_if(
            result.modes, [&](const Mode& mode) { return mode.frequency > lightLine_.value_or(HUGE_VAL); });
        if (first != result.modes.end()) {
            notes.push_back(
                {Code::LightLine,
                 fmt::format("From mode {} on they lie above the light line, {}. Those are not guided, and "
                             "depend on the size of the cell.",
                             first - result.modes.begin() + 1, model->units.frequencyInWords(lightLine_.value_or(0)))});
        }
    }

    [[nodiscard]] Chart spectrum() const {
        // At k = 0 no mode has weight, and the stems would all be flat.
        const bool byWeight = std::ranges::any_of(result.modes, [](const Mode& mode) { return mode.weight > 1e-3; });
        Chart chart{"Spectrum", {"Frequency", false, Quantity::Frequency}, {byWeight ? "Weight" : "Mode"}};
        chart.y.low = 0;
        Chart::Series series{"", byWeight ? Chart::Series::Style::Stems : Chart::Series::Style::Markers};
        for (int row = 0; row < fieldCount(); ++row) {
            const Mode& mode = result.modes[row];
            series.points.push_back({mode.frequency, byWeight ? mode.weight : row + 1, 1, mode.converged, row});
            if (!byWeight && row % (1 + fieldCount() / 7) == 0) {
                chart.y.ticks.push_back({row + 1.0, std::to_string(row + 1)});
            }
        }
        chart.series.push_back(std::move(series));
        return chart;
    }

    [[nodiscard]] Chart decay(const Task& task) const {
        Chart chart = decayChart(*model);
        const Eigen::VectorXd lengths = Eigen::VectorXd::NullaryExpr(
            result.waves.size(), [&](Size wave) { return result.waves.wavevector(wave).norm(); });
        for (int row = 0; row < fieldCount(); ++row) {
            task.throwIfCancelled();
            chart.series.push_back(decayEnvelope(
                lengths, result.coefficients.col(row).reshaped(2, lengths.size()).colwise().squaredNorm()));
            chart.series.back().name = fmt::format("Mode {}", row + 1);
            chart.series.back().onlyForRow = row;
        }
        return chart;
    }

    std::optional<double> lightLine_;
    std::optional<SearchedGap> gap_;
};

std::shared_ptr<Outcome> runModes(const StudyContext& context) {
    const auto wrap = [&](ModeResult result, bool) {
        return std::make_shared<ModesOutcome>(context.task, context.model, std::move(result));
    };
    if (selectsGap(context.model->design)) {
        auto [result, gap] = solveModesInGap(context.task, *context.model);
        return std::make_shared<ModesOutcome>(context.task, context.model, std::move(result), gap);
    }
    const auto* previous = dynamic_cast<const ModesOutcome*>(context.previous.get());
    const ModeResult* hint = previous != nullptr ? &previous->result : nullptr;
    constexpr double roughAccuracy = 1e-3;
    if (ModeRequest request = evaluateModeRequest(*context.model);
        context.hurried && request.accuracy < roughAccuracy) {
        request.accuracy = roughAccuracy;
        requireAnswerable(*context.model->structure, request);
        ModeResult rough =
            ModeSolver(context.task, context.model->structure, request).solve(context.task, request, hint);
        rough.markProvisional();
        return wrap(std::move(rough), true);
    }
    return wrap(solveModes(context.task, *context.model, hint, context.listener<ModeResult>(wrap)), false);
}

} // namespace

const Study& modesStudy() {
    static const Study study{.name = "modes",
                             .command = "solve",
                             .purpose = "Find the modes that [modes] asks for",
                             .label = "Modes",
                             .run = runModes,
                             .runOnStack = runStackModes,
                             .keys = modesKeys::all(),
                             .borrows = [](const Design&) { return basisKeys::all(); },
                             .fields = Study::Fields::Modes,
                             .fieldOnStack = stackFieldOfReport,
                             .materials = Study::Materials::Followed};
    return study;
}

} // namespace quasiscope
