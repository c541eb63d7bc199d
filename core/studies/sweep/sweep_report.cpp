#include "core/studies/sweep/sweep_report.h"

#include "core/report/json_values.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

Quantity quantityOf(const SweepResult::Axis& axis, const Design& design) {
    return moireKeyOf(design, axis.parameter) == &structureKeys::eulerDegrees ? Quantity::Degrees : Quantity::Plain;
}

} // namespace

bool isEvenlySpaced(const std::vector<double>& values) {
    const double step =
        (values.back() - values.front()) / static_cast<double>(std::max<std::size_t>(values.size() - 1, 1));
    return std::ranges::adjacent_find(values, [&](double one, double next) {
               return std::abs(next - one - step) > 1e-6 * std::abs(step);
           }) == values.end();
}

std::vector<Table::Column> columnsOfSweep(const SweepResult& sweep, const Design& design) {
    std::vector<Table::Column> columns;
    for (const SweepResult::Axis& axis : sweep.axes) {
        columns.push_back({columns.empty() ? "value" : "value2", axis.label(), "{:.8g}", quantityOf(axis, design)});
    }
    return columns;
}

Json jsonOfAxes(const SweepResult& sweep) {
    Json json{{"points", Json::array()}};
    for (std::size_t axis = 0; axis < sweep.axes.size(); ++axis) {
        const std::string suffix = axis == 0 ? "" : "2";
        json["parameter" + suffix] = sweep.axes[axis].parameter;
        if (sweep.axes[axis].unit != nullptr) {
            json["unit" + suffix] = sweep.axes[axis].unit->name;
        }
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

std::string valuesInWords(const SweepResult& sweep, const SweepPoint& point) {
    std::string words;
    for (std::size_t axis = 0; axis < point.values.size(); ++axis) {
        words += fmt::format("{}{} = {:g}", axis > 0 ? ", " : "", sweep.axes[axis].parameter, point.values[axis]);
        words += sweep.axes[axis].unit != nullptr ? std::string(" ") + sweep.axes[axis].unit->name : "";
    }
    return words;
}

std::vector<std::string> assignmentsOfPoint(const Design& design, const SweepResult& sweep, const SweepPoint& point) {
    // Not a copy of the whole design, whose lists of values may be long.
    Design moved;
    moved.parameters = design.parameters;
    moved.structure.kind = design.structure.kind;
    moved.set(structureKeys::eulerDegrees, design.value(structureKeys::eulerDegrees));
    std::vector<std::string> assignments;
    for (std::size_t axis = 0; axis < sweep.axes.size(); ++axis) {
        assignments.push_back(sweptAssignment(moved, sweep.axes[axis].parameter, point.values[axis]));
        moved = withSweptValue(std::move(moved), sweep.axes[axis].parameter, point.values[axis]);
    }
    return assignments;
}

Chart chartAlongSweep(const std::string& name, const Chart::Axis& vertical, const SweepResult& sweep,
                      const Design& design) {
    constexpr std::size_t mostMarks = 8;
    Chart chart{name, {sweep.axes[0].label(), false, quantityOf(sweep.axes[0], design)}, vertical};
    for (std::size_t axis = 0; axis < sweep.axes.size(); ++axis) {
        const auto& commensurate = sweep.axes[axis].commensurate;
        const bool isToScale = sweep.axes.size() == 1 || isEvenlySpaced(sweep.axes[axis].values);
        for (std::size_t mark = 0; mark < std::min(commensurate.size(), mostMarks) && isToScale; ++mark) {
            const auto& [value, cells] = commensurate[mark];
            chart.marks.push_back({axis == 0, value, value, fmt::to_string(cells)});
        }
    }
    if (!chart.marks.empty()) {
        chart.series.push_back({"Periodic, with this many cells", Chart::Series::Style::DashedLine, -1});
    }
    if (const auto [low, high] = std::ranges::minmax(sweep.axes[0].values); sweep.axes.size() == 1 && low < high) {
        chart.x.low = low - 0.02 * (high - low);
        chart.x.high = high + 0.02 * (high - low);
    }
    return chart;
}

Chart mapOverSweep(const std::string& name, const std::string& title, const SweepResult& sweep, const Design& design) {
    Chart chart =
        chartAlongSweep(name, {sweep.axes[1].label(), false, quantityOf(sweep.axes[1], design)}, sweep, design);
    Chart::HeatMap& cells = chart.map.emplace(Chart::HeatMap{title});
    for (std::size_t axis = 0; axis < 2; ++axis) {
        std::vector<double>& centres = (axis == 0 ? cells.x : cells.y) = sweep.axes[axis].values;
        for (std::size_t cell = 0; cell < centres.size() && !isEvenlySpaced(sweep.axes[axis].values); ++cell) {
            (axis == 0 ? chart.x : chart.y)
                .ticks.push_back({static_cast<double>(cell), fmt::format("{:.4g}", centres[cell])});
            centres[cell] = static_cast<double>(cell);
        }
    }
    return chart;
}

bool noteFailures(Outcome& outcome, const PointRecords& records) {
    const auto hasFailed = [](const auto& record) { return record && !record->failure.empty(); };
    const auto first = std::ranges::find_if(records, hasFailed);
    if (first != records.end()) {
        outcome.notes.push_back(
            {Code::Failed, fmt::format("{} of {} points failed. The first: {}",
                                       std::ranges::count_if(records, hasFailed), records.size(), (*first)->failure)});
    }
    return first != records.end();
}

} // namespace quasiscope
