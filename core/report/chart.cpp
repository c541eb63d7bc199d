#include "core/report/chart.h"

#include <algorithm>
#include <cmath>

namespace quasiscope {

Table tableOf(const Chart& chart) {
    Table table{{{"series", "Series"},
                 {chart.x.title(), chart.x.title()},
                 {chart.y.title(), chart.y.title()},
                 {"value", "Value"},
                 {"status", "Status"}},
                {}};
    const auto status = [](bool converged, bool isSteep) { return isSteep ? Status::Steep : statusOf(converged); };
    const bool hasErrors = !chart.map && std::ranges::any_of(chart.series, [](const Chart::Series& series) {
        return std::ranges::any_of(series.points, [](const Chart::Point& point) { return point.error > 0; });
    });
    if (hasErrors) {
        table.columns.push_back({"error", "Error"});
    }
    for (const Chart::Series& series : chart.series) {
        for (const Chart::Point& point : series.points) {
            table.rows.push_back({series.name, point.x, point.y, point.size, status(point.converged, point.isSteep)});
            table.rows.back().resize(table.columns.size(), point.error > 0 ? point.error : NAN);
        }
    }
    if (const auto& map = chart.map) {
        for (std::size_t cell = 0; cell < map->values.size(); ++cell) {
            table.rows.push_back(
                {map->title(), map->x[cell % map->x.size()], map->y[cell / map->x.size()], map->values[cell],
                 status(map->unconverged.empty() || !map->unconverged[cell], !map->steep.empty() && map->steep[cell])});
        }
    }
    return table;
}

} // namespace quasiscope
