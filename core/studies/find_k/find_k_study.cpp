#include "core/design/design_text.h"
#include "core/model/lattices/guide.h"
#include "core/report/json_values.h"
#include "core/studies/basis_limits.h"
#include "core/studies/find_k/find_k.h"
#include "core/studies/mode_report.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

class FindKOutcome final : public Outcome {
public:
    FindKOutcome(std::shared_ptr<const Model> solved, FindKResult found) : result_(std::move(found)) {
        model = std::move(solved);
        guide_ = findGuide(*model->structure);
        summary =
            fmt::format("{} wavevector{} at {}", result_.crossings.size(), result_.crossings.size() == 1 ? "" : "s",
                        model->units.frequencyInWords(result_.frequency));
        PointModes crossed{true, true};
        for (const Crossing& crossing : result_.crossings) {
            crossed.modes.push_back(crossing.mode);
            crossed.converged = crossed.converged && crossing.mode.converged;
        }
        std::vector<const PointModes*> points{&crossed};
        std::ranges::transform(result_.samples, std::back_inserter(points),
                               [](const LineSample& sample) { return &sample; });
        judgePoints(*this, points, result_.notes);
        noteTruncation(*this);
        noteReach();
        fillTable();
        if (result_.crossings.size() == 1) {
            const Crossing& only = result_.crossings.front();
            headline =
                fmt::format("k = {} (2π/a) at {}, effective index {}{}", toItsError(only.distance, only.error, 5),
                            model->units.frequencyInWords(result_.frequency),
                            toItsError(only.distance / result_.frequency, only.error / result_.frequency, 4),
                            givenCutInWords(model->design));
        }
        charts = {chart()};
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<FindKOutcome>(other, result_);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{
            {"frequency", result_.frequency}, {"direction", jsonList(result_.direction)}, {"crossings", Json::array()}};
        for (const Crossing& crossing : result_.crossings) {
            Json own{{"band", crossing.band},
                     {"k", jsonList(result_.blochAt(crossing.distance))},
                     {"distance", crossing.distance},
                     {"error", crossing.error},
                     {"converged", crossing.mode.converged},
                     {"group_velocity", jsonList(crossing.mode.groupVelocity)},
                     {"effective_index", crossing.distance / result_.frequency},
                     {"group_index", groupIndexOf(crossing)}};
            if (crossing.mode.polarisation != Polarisation::Both) {
                own["polarisation"] = modesKeys::polarisation.nameOf(crossing.mode.polarisation);
            }
            if (const std::optional<double> light = lightLineAt(crossing.distance)) {
                own["guided"] = result_.frequency < *light;
            }
            json["crossings"].push_back(std::move(own));
        }
        return json;
    }

    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        const Crossing& crossing = result_.crossings.at(row);
        return {assignmentOfBloch(*model, result_.blochAt(crossing.distance)),
                assignmentOf(viewKeys::mode, {std::to_string(crossing.band)})};
    }

private:
    [[nodiscard]] std::optional<double> lightLineAt(double distance) const {
        return guide_ ? lightLineOf(*model->structure, *guide_, result_.blochAt(distance)) : std::nullopt;
    }

    [[nodiscard]] double groupIndexOf(const Crossing& crossing) const {
        return 1 / crossing.mode.groupVelocity.dot(result_.direction);
    }

    void noteReach() {
        const Structure& structure = *model->structure;
        if (!model->design.has(findKKeys::direction)) {
            const Vector3 rounded = (1e3 * result_.direction).array().round() / 1e3 + 0.0;
            notes.push_back({Code::Remark,
                             fmt::format("k points along ({}).{}", fmt::join(rounded.begin(), rounded.end(), ", "),
                                         structure.liesInXyPlane() && rounded.z() == 0 && result_.crossings.empty()
                                             ? " For a fibre or a strip along z, set find_k.direction to [0, 0, 1]."
                                             : ""),
                             findKKeys::direction.name});
        }
        if (const auto note = noteOnFolding(structure, result_.blochAt(1.001 * result_.samples.back().distance))) {
            notes.push_back(*note);
        }
        // Below the light line only guided modes matter, and the cladding's own may be left out.
        const bool mayLackBands = std::ranges::any_of(result_.samples, [&](const LineSample& sample) {
            return !sample.modes.empty() && sample.modes.back().frequency < result_.frequency &&
                   lightLineAt(sample.distance).value_or(HUGE_VAL) > result_.frequency &&
                   (sample.distance > 0 || !guide_ || guide_->cladding == 0);
        });
        if (mayLackBands) {
            notes.push_back(
                Diagnostic{Code::NotSearched,
                           "Higher bands may have this frequency too. Raise modes.count to follow them."}
                    .mendedBy(modesKeys::count.name,
                              std::to_string(std::min(2 * model->design.integer(modesKeys::count), maxModeCount))));
        } else if (result_.crossings.empty()) {
            notes.push_back({Code::Remark, fmt::format("No {}band has this frequency along this direction.",
                                                       guide_ && guide_->cladding > 0 ? "guided " : "")});
        }
    }

    void fillTable() {
        table.columns = {{"band", "Band", "{:.0f}"},
                         {"distance", "k", "{:.6f}", Quantity::Wavevector},
                         {"error", "Error", "{:.1e}", Quantity::Wavevector},
                         {"status", "Status"},
                         {"effective_index", "Effective index", "{:.4f}"},
                         {"group_index", "Group index", "{:.3f}"},
                         {"kind", "Kind"}};
        for (const Crossing& crossing : result_.crossings) {
            std::vector<std::string> kind;
            if (crossing.mode.polarisation != Polarisation::Both) {
                kind.push_back(modesKeys::polarisation.nameOf(crossing.mode.polarisation));
            }
            if (const std::optional<double> light = lightLineAt(crossing.distance)) {
                kind.emplace_back(result_.frequency < *light ? "guided" : "not guided");
            }
            table.rows.push_back({static_cast<double>(crossing.band), crossing.distance, crossing.error,
                                  statusOf(crossing.mode.converged), crossing.distance / result_.frequency,
                                  groupIndexOf(crossing), fmt::to_string(fmt::join(kind, ", "))});
        }
    }

    [[nodiscard]] Chart chart() const {
        using Style = Chart::Series::Style;
        Chart chart{"Wavevectors", {"k", false, Quantity::Wavevector}, {"Frequency", false, Quantity::Frequency}};
        chart.x.low = 0;
        chart.x.high = result_.samples.back().distance;
        chart.y.high = 1.5 * result_.frequency;
        chart.series.resize(result_.samples.back().modes.size(), {"", Style::Line});
        Chart::Series light{"Light line", Style::DashedLine, -1};
        for (const LineSample& sample : result_.samples) {
            for (std::size_t band = 0; band < std::min(sample.modes.size(), chart.series.size()); ++band) {
                chart.series[band].points.push_back(
                    {sample.distance, sample.modes[band].frequency, 1, sample.converged});
            }
            light.points.push_back({sample.distance, lightLineAt(sample.distance).value_or(0)});
        }
        if (light.points.back().y > 0) {
            chart.series.push_back(std::move(light));
        }
        Chart::Series& marks = chart.series.emplace_back(Chart::Series{"", Style::Markers, 1});
        for (const Crossing& crossing : result_.crossings) {
            marks.points.push_back({crossing.distance, result_.frequency, 1, crossing.mode.converged,
                                    static_cast<int>(marks.points.size())});
        }
        chart.marks = {{false, result_.frequency, result_.frequency}};
        return chart;
    }

    FindKResult result_;
    std::optional<Guide> guide_;
};

std::shared_ptr<Outcome> runFindK(const StudyContext& context) {
    return std::make_shared<FindKOutcome>(context.model, solveFindK(context.task, *context.model, context.exchange));
}

Design withoutBloch(Design design) {
    design.set(modesKeys::bloch, {});
    return design;
}

} // namespace

const Study& findKStudy() {
    static const Study study{.name = "find_k",
                             .command = "find-k",
                             .purpose = "Find the wavevectors at which the bands have a given frequency",
                             .label = "k at a frequency",
                             .run = runFindK,
                             .keys = findKKeys::all(),
                             .borrows = modeSolverKeys,
                             .withoutPicks = withoutBloch,
                             .hasPoints = true,
                             .isImpliedByTable = true,
                             .materials = Study::Materials::Followed};
    return study;
}

} // namespace quasiscope
