#include "core/report/display_json.h"

#include <nlohmann/json.hpp>

#include <regex>

namespace quasiscope {
namespace {

/// JSON has no NaN, and writes it as null.
double numberOf(const Json& json) {
    return json.is_null() ? NAN : json.get<double>();
}

std::vector<double> numbersOf(const Json& json) {
    std::vector<double> numbers(json.size());
    std::transform(json.begin(), json.end(), numbers.begin(), numberOf);
    return numbers;
}

void requireShowable(bool sound) {
    if (!sound) {
        throw std::invalid_argument("inconsistent table or chart");
    }
}

Json jsonOfCell(const Table::Cell& cell) {
    if (const auto* number = std::get_if<double>(&cell)) {
        // JSON has no infinity either.
        return *number == HUGE_VAL ? Json("inf") : Json(*number);
    }
    const auto* status = std::get_if<Status>(&cell);
    return status != nullptr ? wordsOf(*status) : std::get<std::string>(cell);
}

Table::Cell cellOf(const Json& json, const Table::Column& column) {
    if (!json.is_string() || json == "inf") {
        return json.is_string() ? HUGE_VAL : numberOf(json);
    }
    const auto* status = std::ranges::find(statusWords, json.get<std::string>());
    return column.name == "status" && status != statusWords.end()
               ? Table::Cell(static_cast<Status>(status - statusWords.begin()))
               : json.get<std::string>();
}

Json jsonOf(const Chart::Axis& axis) {
    Json json{{"title", axis.title()},
              {"logarithmic", axis.logarithmic},
              {"low", axis.low.value_or(NAN)},
              {"high", axis.high.value_or(NAN)},
              {"wavelength_times_value", axis.wavelengthTimesValue},
              {"ticks", Json::array()}};
    for (const Chart::Tick& tick : axis.ticks) {
        json["ticks"].push_back({tick.position, tick.label});
    }
    return json;
}

Chart::Axis axisOf(const Json& json) {
    const auto end = [&](const char* key) {
        return json.at(key).is_null() ? std::nullopt : std::optional(json.at(key).get<double>());
    };
    Chart::Axis axis{json.at("title"),
                     json.at("logarithmic"),
                     Quantity::Plain,
                     end("low"),
                     end("high"),
                     {},
                     json.at("wavelength_times_value")};
    axis.quantity = takeUnitFrom(axis.label);
    for (const Json& tick : json.at("ticks")) {
        axis.ticks.push_back({tick.at(0), tick.at(1)});
    }
    return axis;
}

Json jsonOf(const Chart& chart) {
    Json json{{"name", chart.name},
              {"x", jsonOf(chart.x)},
              {"y", jsonOf(chart.y)},
              {"warning", chart.warning},
              {"legend_on_left", false}, // Readers of this format may require it.
              {"equal_scales", chart.equalScales},
              {"series", Json::array()},
              {"marks", Json::array()}};
    for (const Chart::Series& series : chart.series) {
        Json points = Json::array();
        for (const Chart::Point& point : series.points) {
            points.push_back({point.x, point.y, point.size, point.converged, point.row, point.isSteep});
            if (point.error > 0) {
                points.back().push_back(point.error);
            }
        }
        json["series"].push_back({{"name", series.name},
                                  {"style", static_cast<int>(series.style)},
                                  {"colour", series.colour},
                                  {"only_for_row", series.onlyForRow},
                                  {"points", std::move(points)}});
    }
    for (const Chart::Mark& mark : chart.marks) {
        json["marks"].push_back({mark.onXAxis, mark.low, mark.high, mark.label});
    }
    if (const auto& map = chart.map) {
        json["map"] = {{"title", map->title()}, {"x", map->x},       {"y", map->y},
                       {"values", map->values}, {"rows", map->rows}, {"unconverged", map->unconverged},
                       {"steep", map->steep}};
        for (const auto& [value, name] : map->classes) {
            json["map"]["classes"].push_back({value, name});
        }
    }
    return json;
}

Chart chartOf(const Json& json, int rows) {
    Chart chart{json.at("name"), axisOf(json.at("x")), axisOf(json.at("y"))};
    chart.warning = json.at("warning");
    chart.equalScales = json.at("equal_scales");
    for (const Json& entry : json.at("series")) {
        const int style = std::clamp(entry.at("style").get<int>(), 0, static_cast<int>(Chart::Series::Style::Area));
        Chart::Series& series = chart.series.emplace_back(Chart::Series{entry.at("name"),
                                                                        static_cast<Chart::Series::Style>(style),
                                                                        entry.at("colour"),
                                                                        {},
                                                                        entry.at("only_for_row")});
        for (const Json& point : entry.at("points")) {
            series.points.push_back({numberOf(point.at(0)), numberOf(point.at(1)), numberOf(point.at(2)), point.at(3),
                                     point.at(4), point.size() > 5 && point.at(5).get<bool>(),
                                     point.size() > 6 ? numberOf(point.at(6)) : 0});
            requireShowable(series.points.back().row < rows);
        }
    }
    for (const Json& mark : json.at("marks")) {
        chart.marks.push_back({mark.at(0), mark.at(1), mark.at(2), mark.at(3)});
    }
    if (json.contains("map")) {
        const Json& entry = json.at("map");
        Chart::HeatMap& map = chart.map.emplace(Chart::HeatMap{
            entry.at("title"), entry.at("x"), entry.at("y"), numbersOf(entry.at("values")), entry.at("rows"),
            entry.at("unconverged"), Quantity::Plain, entry.value("steep", std::vector<bool>())});
        map.quantity = takeUnitFrom(map.label);
        for (const Json& named : entry.value("classes", Json::array())) {
            map.classes.push_back({named.at(0), named.at(1)});
        }
        const std::size_t cells = map.values.size();
        requireShowable(cells > 0 && cells == map.x.size() * map.y.size() &&
                        (map.rows.empty() || map.rows.size() == cells) &&
                        (map.steep.empty() || map.steep.size() == cells) &&
                        (map.unconverged.empty() || map.unconverged.size() == cells) &&
                        std::ranges::all_of(map.rows, [&](int row) { return row < rows; }));
    }
    return chart;
}

} // namespace

Json jsonOf(const Diagnostics& notes) {
    Json json = Json::array();
    for (const Diagnostic& note : notes) {
        json.push_back({{"code", note.codeName()}, {"text", note.text}, {"key", note.key}, {"remedy", note.remedy}});
    }
    return json;
}

Diagnostics diagnosticsOf(const Json& json) {
    Diagnostics notes;
    for (const Json& note : json) {
        const auto& names = Diagnostic::codeNames;
        const auto* name = std::ranges::find(names, note.at("code").get<std::string>());
        notes.push_back({name != names.end() ? static_cast<Code>(name - names.begin()) : Code::Remark, note.at("text"),
                         note.at("key"), note.at("remedy").get<Diagnostic::Remedy>()});
    }
    return notes;
}

Json displayJson(const Outcome& outcome) {
    Json json{
        {"summary", outcome.summary},      {"converged", outcome.converged}, {"provisional", outcome.provisional},
        {"notes", textsOf(outcome.notes)}, {"columns", Json::array()},       {"rows", Json::array()},
        {"charts", Json::array()},         {"headline", outcome.headline},   {"diagnostics", jsonOf(outcome.notes)},
        {"caveat", outcome.caveat}};
    for (const Table::Column& column : outcome.table.columns) {
        json["columns"].push_back({{"name", column.name}, {"heading", column.heading()}, {"format", column.format}});
    }
    for (const auto& cells : outcome.table.rows) {
        Json& row = json["rows"].emplace_back(Json::array());
        std::ranges::transform(cells, std::back_inserter(row), jsonOfCell);
    }
    for (const Chart& chart : outcome.charts) {
        json["charts"].push_back(jsonOf(chart));
    }
    return json;
}

void readDisplay(const Json& json, Outcome& outcome) {
    static const std::regex numberFormat(R"(\{:#?\.\d{1,2}[efg]\})");
    outcome.summary = json.at("summary");
    outcome.headline = json.value("headline", outcome.summary);
    outcome.caveat = json.value("caveat", "");
    outcome.converged = json.at("converged");
    outcome.provisional = json.at("provisional");
    if (json.contains("diagnostics")) {
        outcome.notes = diagnosticsOf(json.at("diagnostics"));
    } else {
        for (const std::string text : json.at("notes")) {
            outcome.notes.push_back({text == json.value("restated_note", "") ? Code::Answer : Code::Remark, text});
        }
    }
    for (const Json& column : json.at("columns")) {
        Table::Column& own = outcome.table.columns.emplace_back(
            Table::Column{column.at("name"), column.at("heading"), column.at("format")});
        own.quantity = takeUnitFrom(own.label);
        requireShowable(std::regex_match(own.format, numberFormat));
    }
    for (const Json& row : json.at("rows")) {
        requireShowable(row.size() == outcome.table.columns.size());
        std::transform(row.begin(), row.end(), outcome.table.columns.begin(),
                       std::back_inserter(outcome.table.rows.emplace_back()), cellOf);
    }
    for (const Json& chart : json.at("charts")) {
        outcome.charts.push_back(chartOf(chart, static_cast<int>(outcome.table.rows.size())));
    }
}

} // namespace quasiscope
