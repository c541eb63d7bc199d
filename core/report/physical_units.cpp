#include "core/report/physical_units.h"

#include <nlohmann/json.hpp>

namespace quasiscope {
namespace {

void convertAxis(const Units& units, Chart& chart, bool horizontal) {
    Chart::Axis& axis = horizontal ? chart.x : chart.y;
    if (axis.quantity != Quantity::Frequency) {
        return;
    }
    const auto convert = [&](double& value) { value = units.terahertz(value); };
    axis.quantity = Quantity::Terahertz;
    axis.wavelengthTimesValue = Units::lightSpeed;
    for (std::optional<double>* end : {&axis.low, &axis.high}) {
        if (*end) {
            convert(**end);
        }
    }
    for (Chart::Series& series : chart.series) {
        std::ranges::for_each(series.points, [&](Chart::Point& point) { convert(horizontal ? point.x : point.y); });
    }
    for (Chart::Mark& mark : chart.marks) {
        if (mark.onXAxis == horizontal) {
            convert(mark.low);
            convert(mark.high);
        }
    }
    if (chart.map) {
        std::ranges::for_each(horizontal ? chart.map->x : chart.map->y, convert);
    }
}

} // namespace

void applyUnits(const Units& units, Table& table) {
    const auto column =
        std::ranges::find(table.columns, Quantity::Frequency, &Table::Column::quantity) - table.columns.begin();
    if (!units.latticeConstant || column == std::ssize(table.columns) || table.columnNamed("frequency_thz")) {
        return;
    }
    table.columns.insert(table.columns.begin() + column + 1, {{"frequency_thz", "", "{:#.7g}", Quantity::Terahertz},
                                                              {"wavelength_nm", "", "{:#.7g}", Quantity::Nanometres}});
    for (auto& row : table.rows) {
        const double frequency = std::get<double>(row[column]);
        row.insert(row.begin() + column + 1, {units.terahertz(frequency), units.nanometres(frequency)});
    }
}

void applyUnits(const Units& units, Chart& chart) {
    if (!units.latticeConstant) {
        return;
    }
    convertAxis(units, chart, true);
    convertAxis(units, chart, false);
    if (chart.map && chart.map->quantity == Quantity::Frequency) {
        chart.map->quantity = Quantity::Terahertz;
        std::ranges::for_each(chart.map->values, [&](double& value) { value = units.terahertz(value); });
    }
}

void applyUnits(const Units& units, Json& json) {
    if (!units.latticeConstant || !json.is_structured()) {
        return;
    }
    for (const auto& [name, part] : json.items()) {
        // Those names are the user's own.
        if (name != "parameters") {
            applyUnits(units, part);
        }
    }
    if (json.contains("frequency")) {
        const double frequency = json["frequency"];
        json.update({{"frequency_thz", units.terahertz(frequency)}, {"wavelength_nm", units.nanometres(frequency)}});
    }
    if (json.contains("frequencies")) {
        for (const double frequency : json["frequencies"].get<std::vector<double>>()) {
            json["frequencies_thz"].push_back(units.terahertz(frequency));
            json["wavelengths_nm"].push_back(units.nanometres(frequency));
        }
    }
}

} // namespace quasiscope
