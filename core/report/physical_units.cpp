#include "core/report/physical_units.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace quasiscope {
namespace {

using Shown = Units::Shown;

Quantity quantityOf(Shown unit) {
    return std::array{Quantity::Terahertz, Quantity::Nanometres, Quantity::Micrometres, Quantity::Electronvolts,
                      Quantity::Frequency}[static_cast<int>(unit)];
}

bool stepsEvenly(const std::vector<double>& values) {
    return values.size() < 3 || std::abs((values.back() - values.end()[-2]) / (values[1] - values[0]) - 1) < 1e-6;
}

/// A map's cells must stay even, and frequencies near 0 have no room on an axis of wavelength.
Shown unitOfAxis(const Units& units, const Chart& chart, bool horizontal) {
    const Shown ofWavelength = units.showWavelengths() ? units.shown : Shown::Nanometres;
    const Shown ofFrequency = units.showWavelengths() ? Shown::Terahertz : units.shown;
    if (chart.map) {
        return stepsEvenly(horizontal ? chart.map->x : chart.map->y) ? ofFrequency : ofWavelength;
    }
    double low = (horizontal ? chart.x : chart.y).low.value_or(HUGE_VAL);
    double high = 0;
    for (const Chart::Series& series : chart.series) {
        for (const Chart::Point& point : series.points) {
            low = std::fmin(low, horizontal ? point.x : point.y);
            high = std::fmax(high, horizontal ? point.x : point.y);
        }
    }
    return units.showWavelengths() && 10 * low > high ? ofWavelength : ofFrequency;
}

void convertAxis(const Units& units, Chart& chart, bool horizontal) {
    Chart::Axis& axis = horizontal ? chart.x : chart.y;
    const Shown unit = axis.quantity == Quantity::Frequency ? unitOfAxis(units, chart, horizontal) : Shown::Normalised;
    if (unit == Shown::Normalised) {
        return;
    }
    const bool isWavelength = unit == Shown::Nanometres || unit == Shown::Micrometres;
    const auto convert = [&](double& value) { value = units.convert(value, unit); };
    axis.quantity = quantityOf(unit);
    axis.wavelengthTimesValue = isWavelength ? 0 : units.convert(1, unit) * units.nanometres(1);
    for (std::optional<double>* end : {&axis.low, &axis.high}) {
        if (*end) {
            convert(**end);
        }
    }
    if (isWavelength) {
        axis.label = "Wavelength";
        std::swap(axis.low, axis.high);
    }
    for (Chart::Series& series : chart.series) {
        std::ranges::for_each(series.points, [&](Chart::Point& point) { convert(horizontal ? point.x : point.y); });
    }
    for (Chart::Mark& mark : chart.marks) {
        if (mark.onXAxis == horizontal) {
            convert(mark.low);
            convert(mark.high);
            std::tie(mark.low, mark.high) = std::minmax({mark.low, mark.high});
        }
    }
    if (chart.map) {
        std::ranges::for_each(horizontal ? chart.map->x : chart.map->y, convert);
    }
}

/// A result's sizes by their names: what follows the name in physical units, and the factor to those.
std::array<std::tuple<std::string, std::string, double>, 2> physicalSizes(const Units& units) {
    const double constant = units.latticeConstant.value_or(NAN);
    return {{{"decay_length", "_nm", constant},
             {"mode_volume", std::array{"_um", "_um2", "_um3"}[units.dimension - 1],
              std::pow(constant / 1e3, units.dimension)}}};
}

/// Puts a column after another, whose numbers it is worked out from.
void addBeside(Table& table, std::size_t column, const Table::Column& added,
               const std::function<double(double)>& convert) {
    if (table.columnNamed(added.name)) {
        return;
    }
    const auto place = static_cast<Size>(column) + 1;
    table.columns.insert(table.columns.begin() + place, added);
    for (auto& row : table.rows) {
        const double* number = std::get_if<double>(&row[column]);
        row.insert(row.begin() + place, number != nullptr ? convert(*number) : NAN);
    }
}

} // namespace

void applyUnits(const Units& units, Table& table) {
    if (!units.latticeConstant) {
        return;
    }
    const auto column = static_cast<std::size_t>(
        std::ranges::find(table.columns, Quantity::Frequency, &Table::Column::quantity) - table.columns.begin());
    static constexpr std::array names{"frequency_thz", "wavelength_nm", "wavelength_um", "energy_ev"};
    // The last to be added comes first.
    for (const Shown unit : units.shown == Shown::Nanometres
                                ? std::vector{Shown::Terahertz, Shown::Nanometres}
                                : std::vector{Shown::Nanometres, Shown::Terahertz, units.shown}) {
        if (column < table.columns.size() && unit != Shown::Normalised) {
            addBeside(table, column, {names[static_cast<int>(unit)], "", "{:#.7g}", quantityOf(unit)},
                      [&](double frequency) { return units.convert(frequency, unit); });
        }
    }
    for (const auto& [name, ending, factor] : physicalSizes(units)) {
        if (const auto own = table.columnNamed(name)) {
            const std::string label =
                ending == "_nm"
                    ? "Decay length (nm)"
                    : fmt::format("{} ({})", table.columns[*own].label.starts_with("Area") ? "Area" : "Volume",
                                  std::array{"µm", "µm²", "µm³"}[units.dimension - 1]);
            addBeside(table, *own, {name + ending, label, "{:.3g}"},
                      [scale = factor](double size) { return scale * size; });
        }
    }
}

void applyUnits(const Units& units, Chart& chart) {
    if (!units.latticeConstant) {
        return;
    }
    convertAxis(units, chart, true);
    convertAxis(units, chart, false);
    if (chart.map && chart.map->quantity == Quantity::Frequency) {
        chart.map->quantity = quantityOf(units.shown);
        chart.map->label = units.showWavelengths() ? "Wavelength" : chart.map->label;
        std::ranges::for_each(chart.map->values, [&](double& value) { value = units.convert(value, units.shown); });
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
        if (units.shown == Shown::Electronvolts) {
            json["energy_ev"] = units.convert(frequency, units.shown);
        }
    }
    for (const auto& [name, ending, factor] : physicalSizes(units)) {
        if (json.contains(name) && json[name].is_number()) {
            const double size = json[name];
            json[name + ending] = factor * size;
        }
    }
    if (json.contains("frequencies")) {
        for (const double frequency : json["frequencies"].get<std::vector<double>>()) {
            json["frequencies_thz"].push_back(units.terahertz(frequency));
            json["wavelengths_nm"].push_back(units.nanometres(frequency));
        }
    }
}

double frequencyOnAxis(const Units& units, const Chart::Axis& axis, double value) {
    for (const Shown unit : {Shown::Nanometres, Shown::Micrometres, Shown::Terahertz, Shown::Electronvolts}) {
        if (axis.quantity == quantityOf(unit)) {
            return axis.wavelengthTimesValue > 0 ? value / units.convert(1, unit) : units.convert(1, unit) / value;
        }
    }
    return value;
}

} // namespace quasiscope
