#include "core/design/design_text.h"
#include "core/studies/mode_report.h"
#include "core/studies/sweep/sweep.h"
#include "core/studies/sweep/sweep_controls.h"

#include "core/studies/stack/stack_modes.h"
#include "core/studies/stack/stack_report.h"
#include "core/studies/stack/transmission_map.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

std::string titleOf(const SweepResult::Axis& axis, const Design& design) {
    return moireKeyOf(design, axis.parameter) == &structureKeys::eulerDegrees ? axis.parameter + " (°)"
                                                                              : axis.parameter;
}

class SweepOutcome final : public Outcome {
public:
    SweepOutcome(std::shared_ptr<const Model> solved, SweepResult sweep, bool partial) : result_(std::move(sweep)) {
        model = std::move(solved);
        provisional = partial;
        summary = fmt::format("{} points of the sweep", result_.points.size());
        std::vector<Table::Column> leading = columnsOfSweep(result_);
        for (std::size_t axis = 0; axis < leading.size(); ++axis) {
            leading[axis].heading = titleOf(result_.axes[axis], model->design);
        }
        leading.insert(leading.end(), {{"rank", "Rank"}, {"gap_percent", "Gap (%)", "{:.3f}"}});
        ModeTable rows(table, *model, leading);
        std::vector<const PointModes*> states;
        for (const SweepPoint& point : result_.points) {
            std::vector<Table::Cell> cells(point.values.begin(), point.values.end());
            cells.insert(cells.end(), {point.rank > 0 ? static_cast<double>(point.rank) : NAN, point.gapPercent()});
            firstRows_.push_back(rows.add(cells, point));
            states.push_back(&point);
        }
        judgePoints(*this, states, result_.notes);
        if (const std::string range = rangeOfModes(*model, states); !range.empty()) {
            headline = fmt::format("As {} varies, the modes lie {}", result_.axes[0].parameter, range);
        }

        noteTruncation(*this);
        const auto participation = [](const Mode& mode) { return 1 / mode.ipr; };
        const Chart::Axis frequency{"Frequency (c/a)", false, true};
        if (result_.axes.size() == 1) {
            charts = {curves("Frequency", frequency, &Mode::frequency),
                      curves("Participation", {"Participation ratio, 1/IPR"}, participation), gapCurve()};
            charts[1].y.low = 0;
        } else {
            charts = {map("Frequency", "Frequency of mode 1 (c/a)",
                          [](const SweepPoint& point) { return point.modes.front().frequency; }),
                      map("Participation", "1/IPR of mode 1",
                          [&](const SweepPoint& point) { return participation(point.modes.front()); }),
                      map("Gap", "Widest gap at k (%)", &SweepPoint::gapPercent)};
            charts[0].map->isFrequency = true;
        }
        for (Chart& chart : charts) {
            if (std::ranges::any_of(chart.marks, [](const Chart::Mark& mark) { return mark.label != "failed"; })) {
                chart.series.push_back({"Periodic, with this many cells", Chart::Series::Style::DashedLine, -1});
            }
        }
        // One mode has no gap.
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
            entry.update({{"rank", point.rank}, {"gap_percent", point.gapPercent()}});
            entry.update(jsonOf(point));
            json["points"].push_back(std::move(entry));
        }
        return json;
    }

    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        const auto number = std::ranges::upper_bound(firstRows_, row) - firstRows_.begin() - 1;
        std::vector<std::string> assignments{
            assignmentOf(viewKeys::mode, {std::to_string(row - firstRows_[number] + 1)})};
        // Not a copy of the whole design, whose lists of values may be long.
        Design design;
        design.parameters = model->design.parameters;
        design.structure.kind = model->design.structure.kind;
        design.set(structureKeys::eulerDegrees, model->design.value(structureKeys::eulerDegrees));
        for (std::size_t axis = 0; axis < result_.axes.size(); ++axis) {
            const double value = result_.points[number].values[axis];
            assignments.push_back(sweptAssignment(design, result_.axes[axis].parameter, value));
            design = withSweptValue(std::move(design), result_.axes[axis].parameter, value);
        }
        return assignments;
    }

private:
    [[nodiscard]] Chart emptyChart(const std::string& name, const Chart::Axis& vertical) const {
        constexpr std::size_t mostMarks = 8;
        Chart chart{name, {titleOf(result_.axes[0], model->design)}, vertical};
        for (std::size_t axis = 0; axis < result_.axes.size(); ++axis) {
            const auto& commensurate = result_.axes[axis].commensurate;
            for (std::size_t mark = 0; mark < std::min(commensurate.size(), mostMarks) && isEvenlySpacedOrCurve(axis);
                 ++mark) {
                const auto& [value, cells] = commensurate[mark];
                chart.marks.push_back({axis == 0, value, value, fmt::to_string(cells)});
            }
        }
        if (const auto [low, high] = std::ranges::minmax(result_.axes[0].values);
            result_.axes.size() == 1 && low < high) {
            chart.x.low = low - 0.02 * (high - low);
            chart.x.high = high + 0.02 * (high - low);
        }
        return chart;
    }

    [[nodiscard]] bool isEvenlySpacedOrCurve(std::size_t axis) const {
        return result_.axes.size() == 1 || isEvenlySpaced(result_.axes[axis].values);
    }

    /// Markers and no lines, since the modes that are selected can change from point to point.
    [[nodiscard]] Chart curves(const std::string& name, const Chart::Axis& vertical,
                               const std::function<double(const Mode&)>& figure) const {
        Chart chart = emptyChart(name, vertical);
        chart.series.emplace_back();
        for (std::size_t number = 0; number < result_.points.size(); ++number) {
            const SweepPoint& point = result_.points[number];
            for (int mode = 0; mode < std::ssize(point.modes); ++mode) {
                chart.series[0].points.push_back({point.values[0], figure(point.modes[mode]), 0.5,
                                                  point.modes[mode].converged, firstRows_[number] + mode});
            }
            if (!point.failure.empty()) {
                chart.marks.push_back({true, point.values[0], point.values[0], "failed"});
            }
        }
        return chart;
    }

    [[nodiscard]] Chart gapCurve() const {
        Chart chart = emptyChart("Gap", {"Widest gap at k (%)"});
        chart.series = {{"", Chart::Series::Style::LineAndMarkers}};
        for (std::size_t number = 0; number < result_.points.size(); ++number) {
            const SweepPoint& point = result_.points[number];
            chart.series[0].points.push_back(
                {point.values[0], point.gapPercent(), 0.6, point.converged, firstRows_[number]});
        }
        std::ranges::stable_sort(chart.series[0].points, {}, &Chart::Point::x);
        return chart;
    }

    /// Uneven values get cells of one size, named on the axis.
    [[nodiscard]] Chart map(const std::string& name, const std::string& title,
                            const std::function<double(const SweepPoint&)>& figure) const {
        Chart chart = emptyChart(name, {titleOf(result_.axes[1], model->design)});
        Chart::HeatMap& cells = chart.map.emplace(Chart::HeatMap{});
        cells.title = title;
        for (std::size_t axis = 0; axis < 2; ++axis) {
            std::vector<double>& centres = (axis == 0 ? cells.x : cells.y) = result_.axes[axis].values;
            for (std::size_t cell = 0; cell < centres.size() && !isEvenlySpacedOrCurve(axis); ++cell) {
                (axis == 0 ? chart.x : chart.y)
                    .ticks.push_back({static_cast<double>(cell), fmt::format("{:.4g}", centres[cell])});
                centres[cell] = static_cast<double>(cell);
            }
        }
        for (std::size_t number = 0; number < result_.points.size(); ++number) {
            const SweepPoint& point = result_.points[number];
            cells.values.push_back(point.modes.empty() ? NAN : figure(point));
            cells.rows.push_back(point.done ? firstRows_[number] : -1);
            cells.unconverged.push_back(point.done && !point.converged);
        }
        return chart;
    }

    SweepResult result_;
    std::vector<int> firstRows_;
};

bool sweepsTransmission(const Design& design) {
    return design.typed(sweepKeys::of) == transmissionStudy().name;
}

std::shared_ptr<Outcome> runSweepOnStack(const StudyContext& context) {
    return sweepsTransmission(context.model->design) ? runTransmissionSweep(context) : runStackModeSweep(context);
}

std::shared_ptr<Outcome> runSweep(const StudyContext& context) {
    if (sweepsTransmission(context.model->design)) {
        throw InputError(sweepKeys::of.name,
                         "Only a stack of layers transmits. Use the kind \"stack\", or sweep the modes.");
    }
    const auto wrap = [&](SweepResult result, bool partial) {
        return std::make_shared<SweepOutcome>(context.model, std::move(result), partial);
    };
    return wrap(solveSweep(context.task, *context.model, context.exchange, context.listener<SweepResult>(wrap)), false);
}

Design withoutSweptValues(Design design) {
    for (const sweepKeys::Axis& axis : sweepKeys::axes) {
        const std::string parameter = design.typed(axis.parameter);
        design = withSweptValue(std::move(design), parameter, 0);
    }
    return design;
}

} // namespace

bool isEvenlySpaced(const std::vector<double>& values) {
    const double step =
        (values.back() - values.front()) / static_cast<double>(std::max<std::size_t>(values.size() - 1, 1));
    return std::ranges::adjacent_find(values, [&](double one, double next) {
               return std::abs(next - one - step) > 1e-6 * std::abs(step);
           }) == values.end();
}

std::vector<Table::Column> columnsOfSweep(const SweepResult& sweep) {
    std::vector<Table::Column> columns;
    for (const SweepResult::Axis& axis : sweep.axes) {
        columns.push_back({columns.empty() ? "value" : "value2", axis.parameter, "{:.8g}"});
    }
    return columns;
}

Json jsonOfAxes(const SweepResult& sweep) {
    Json json{{"points", Json::array()}};
    for (std::size_t axis = 0; axis < sweep.axes.size(); ++axis) {
        const std::string suffix = axis == 0 ? "" : "2";
        json["parameter" + suffix] = sweep.axes[axis].parameter;
        Json& marks = json["commensurate" + suffix] = Json::array();
        for (const auto& [value, cells] : sweep.axes[axis].commensurate) {
            marks.push_back({{"value", value}, {"cells", cells}});
        }
    }
    return json;
}

Json jsonOfValues(const SweepPoint& point) {
    Json json{{"value", point.values[0]}};
    if (point.values.size() > 1) {
        json["value2"] = point.values[1];
    }
    return json;
}

const Study& sweepStudy() {
    static const Study study{.name = "sweep",
                             .command = "sweep",
                             .purpose = "Find the modes, or a stack's transmission, as one or two parameters vary",
                             .label = "Sweep",
                             .run = runSweep,
                             .runOnStack = runSweepOnStack,
                             .keys = sweepKeys::all(),
                             .borrows =
                                 [](const Design& design) {
                                     return sweepsTransmission(design) ? transmissionSolverKeys()
                                                                       : modeSolverKeys(design);
                                 },
                             .controls = sweepControls(),
                             .withoutPicks = withoutSweptValues,
                             .starters = startSweep,
                             .fieldOnStack = stackFieldOfReport,
                             .hasPoints = true,
                             .isImpliedByTable = true,
                             .frameCount = countSweepFrames,
                             .frame = sweepFrame};
    return study;
}

} // namespace quasiscope
