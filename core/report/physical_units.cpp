#include "core/report/physical_units.h"

#include <nlohmann/json.hpp>

namespace quasiscope {
namespace {

void retitle(std::string& title) {
    const std::string_view unit = "(c/a)";
    if (title.ends_with(unit)) {
        title.resize(title.size() - unit.size());
        title += "(THz)";
    }
}

void convertAxis(const Units& units, Chart& chart, bool horizontal) {
    Chart::Axis& axis = horizontal ? chart.x : chart.y;
    if (!axis.isFrequency) {
        return;
    }
    const auto convert = [&](double& value) { value = units.terahertz(value); };
    retitle(axis.title);
    axis.isFrequency = false;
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
    const auto column = std::ranges::find_if(table.columns, &Table::Column::isFrequency) - table.columns.begin();
    if (!units.latticeConstant || column == std::ssize(table.columns)) {
        return;
    }
    table.columns.insert(table.columns.begin() + column + 1,
                         {{"frequency_thz", "THz", "{:#.7g}"}, {"wavelength_nm", "nm", "{:#.7g}"}});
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
    if (chart.map && std::exchange(chart.map->isFrequency, false)) {
        retitle(chart.map->title);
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
