#include "core/design/design_text.h"
#include "core/studies/mode_report.h"
#include "core/studies/sweep/sweep.h"

#include "core/studies/gaps/gaps.h"
#include "core/studies/stack/stack_modes.h"
#include "core/studies/stack/stack_report.h"
#include "core/studies/stack/transmission_map.h"
#include "core/studies/study_list.h"
#include "core/studies/sweep/sweep_report.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr const char* spacingTitle = "Widest spacing of modes at k (%)";

class SweepOutcome final : public Outcome {
public:
    SweepOutcome(std::shared_ptr<const Model> solved, SweepResult sweep, bool partial) : result_(std::move(sweep)) {
        model = std::move(solved);
        provisional = partial;
        summary = pointsInWords(std::ranges::count(result_.points, true, &SweepPoint::done), result_.points.size()) +
                  " of the sweep";
        std::vector<Table::Column> leading = columnsOfSweep(result_, model->design);
        leading.insert(leading.end(), {{"rank", "Rank"}, {"gap_percent", "Spacing at k", "{:.3f}", Quantity::Percent}});
        ModeTable rows(table, *model, leading);
        std::vector<const PointModes*> states;
        for (const SweepPoint& point : result_.points) {
            std::vector<Table::Cell> cells(point.values.begin(), point.values.end());
            cells.insert(cells.end(), {point.rank > 0 ? static_cast<double>(point.rank) : NAN, point.spacingPercent()});
            firstRows_.push_back(rows.add(cells, point));
            states.push_back(&point);
        }
        judgePoints(*this, states, result_.notes);
        if (const std::string range = rangeOfModes(*model, states); !range.empty()) {
            headline = fmt::format("As {} varies, the modes lie {}", result_.axes[0].parameter, range);
        }

        noteTruncation(*this);
        noteUnsettledIpr(*this, states, sweepKeys::of.name);
        const auto participation = [](const Mode& mode) { return 1 / mode.ipr; };
        const Chart::Axis frequency{"Frequency", false, Quantity::Frequency};
        if (result_.axes.size() == 1) {
            charts = {curves("Frequency", frequency, &Mode::frequency),
                      curves("Participation", {"Participation ratio, 1/IPR"}, participation, true), spacingCurve()};
            charts[1].y.low = 0;
        } else {
            charts = {map("Frequency", "Frequency of mode 1",
                          [](const SweepPoint& point) { return point.modes.front().frequency; }),
                      map(
                          "Participation", "1/IPR of mode 1",
                          [&](const SweepPoint& point) { return participation(point.modes.front()); }, true),
                      map("Spacing", spacingTitle, &SweepPoint::spacingPercent)};
            charts[0].map->quantity = Quantity::Frequency;
        }
        // One mode has no spacing.
        charts.resize(model->design.integer(modesKeys::count) > 1 ? 3 : 2);
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<SweepOutcome>(other, result_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json = jsonOfAxes(result_);
        for (const SweepPoint& point : result_.points) {
            Json entry = jsonOfValues(point);
            entry.update({{"rank", point.rank}, {"gap_percent", point.spacingPercent()}});
            entry.update(jsonOf(point));
            json["points"].push_back(std::move(entry));
        }
        return json;
    }

    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        const auto number = std::ranges::upper_bound(firstRows_, row) - firstRows_.begin() - 1;
        std::vector<std::string> assignments = assignmentsOfPoint(model->design, result_, result_.points[number]);
        assignments.insert(assignments.begin(),
                           assignmentOf(viewKeys::mode, {std::to_string(row - firstRows_[number] + 1)}));
        return assignments;
    }

private:
    [[nodiscard]] Chart emptyChart(const std::string& name, const Chart::Axis& vertical) const {
        return chartAlongSweep(name, vertical, result_, model->design);
    }

    /// Markers and no lines, since the modes that are selected can change from point to point.
    [[nodiscard]] Chart curves(const std::string& name, const Chart::Axis& vertical,
                               const std::function<double(const Mode&)>& figure, bool isOfIpr = false) const {
        Chart chart = emptyChart(name, vertical);
        chart.series.emplace(chart.series.begin());
        for (std::size_t number = 0; number < result_.points.size(); ++number) {
            const SweepPoint& point = result_.points[number];
            for (int mode = 0; mode < std::ssize(point.modes); ++mode) {
                chart.series[0].points.push_back(
                    {point.values[0], figure(point.modes[mode]), 0.5,
                     point.modes[mode].converged && !(isOfIpr && point.modes[mode].iprIsLowerBound()),
                     firstRows_[number] + mode});
            }
            if (!point.failure.empty()) {
                chart.marks.push_back({true, point.values[0], point.values[0], "failed"});
            }
        }
        return chart;
    }

    [[nodiscard]] Chart spacingCurve() const {
        Chart chart = emptyChart("Spacing", {spacingTitle});
        chart.series.insert(chart.series.begin(), {"", Chart::Series::Style::LineAndMarkers});
        for (std::size_t number = 0; number < result_.points.size(); ++number) {
            const SweepPoint& point = result_.points[number];
            chart.series[0].points.push_back(
                {point.values[0], point.spacingPercent(), 0.6, point.converged, firstRows_[number]});
        }
        std::ranges::stable_sort(chart.series[0].points, {}, &Chart::Point::x);
        return chart;
    }

    [[nodiscard]] Chart map(const std::string& name, const std::string& title,
                            const std::function<double(const SweepPoint&)>& figure, bool isOfIpr = false) const {
        Chart chart = mapOverSweep(name, title, result_, model->design);
        Chart::HeatMap& cells = chart.map.value();
        for (std::size_t number = 0; number < result_.points.size(); ++number) {
            const SweepPoint& point = result_.points[number];
            cells.values.push_back(point.modes.empty() ? NAN : figure(point));
            cells.rows.push_back(point.done ? firstRows_[number] : -1);
            const bool isRough = isOfIpr && !point.modes.empty() && point.modes.front().iprIsLowerBound();
            cells.unconverged.push_back(point.done && (!point.converged || isRough));
        }
        return chart;
    }

    SweepResult result_;
    std::vector<int> firstRows_;
};

void requireSweptStudyApplies(const Design& design) {
    if (!sweptStudy(design).appliesTo(design)) {
        throw InputError(sweepKeys::of.name,
                         design.isStack()
                             ? "This study is for bulk structures. For a stack, sweep the modes or the transmission."
                             : "Only a stack of layers transmits. Use the kind \"stack\", or sweep the modes.");
    }
}

std::shared_ptr<Outcome> runSweepOnStack(const StudyContext& context) {
    requireSweptStudyApplies(context.model->design);
    const Study* study = &sweptStudy(context.model->design);
    return study == &transmissionStudy() ? runTransmissionSweep(context)
           : study == &modesStudy()      ? runStackModeSweep(context)
                                         : runSweepOfStudy(context);
}

std::shared_ptr<Outcome> runSweep(const StudyContext& context) {
    requireSweptStudyApplies(context.model->design);
    if (const Study* study = &sweptStudy(context.model->design); study != &modesStudy()) {
        return study == &gapsStudy() ? runGapMap(context) : runSweepOfStudy(context);
    }
    const auto wrap = [&](SweepResult result, bool partial) {
        return std::make_shared<SweepOutcome>(context.model, std::move(result), partial);
    };
    return wrap(solveSweep(context.task, *context.model, context.exchange, context.listener<SweepResult>(wrap)), false);
}

Keys keysOfSweptStudy(const Design& design) {
    const Study& study = sweptStudy(design);
    return &study == &transmissionStudy() ? transmissionSolverKeys()
           : &study == &modesStudy()      ? modeSolverKeys(design)
                                          : study.keys + (study.borrows != nullptr ? study.borrows(design) : Keys());
}

/// A gap or a verdict is no one mode, so a point of its map shows the structure.
const Study& studyDrawnWithSweep(const Design& design) {
    return sweptStudy(design).fieldOfReport != nullptr ? sweptStudy(design) : modesStudy();
}

Design withoutSweptValues(Design design) {
    for (const sweepKeys::Axis& axis : sweepKeys::axes) {
        const std::string parameter = design.typed(axis.parameter);
        design = withSweptValue(std::move(design), parameter, 0);
    }
    return design;
}

} // namespace

const Study& sweptStudy(const Design& design) {
    return studyMeantBy(*findStudy(design.typed(sweepKeys::of)), design);
}

const Study& sweepStudy() {
    static const Study study{.name = "sweep",
                             .command = "sweep",
                             .purpose =
                                 "Find the gaps, the modes or any other study's result as one or two parameters vary",
                             .label = "Sweep",
                             .run = runSweep,
                             .runOnStack = runSweepOnStack,
                             .keys = sweepKeys::all(),
                             .borrows = keysOfSweptStudy,
                             .repeats = sweptStudy,
                             .withoutPicks = withoutSweptValues,
                             .fieldOnStack = stackFieldOfReport,
                             .showsFieldOf = studyDrawnWithSweep,
                             .hasPoints = true,
                             .isImpliedByTable = true};
    return study;
}

} // namespace quasiscope
