#include "core/formats/csv.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

namespace quasiscope {
namespace {

/// A spreadsheet would run text that starts like a formula; an apostrophe makes it text again.
std::string csvText(std::string text) {
    if (!text.empty() && std::string_view("=+-@\t\r").find(text.front()) != std::string_view::npos) {
        text.insert(0, "'");
    }
    if (text.find_first_of(",;\"\n\t#") == std::string::npos) {
        return text;
    }
    std::string quoted = "\"";
    for (const char letter : text) {
        quoted.append(letter == '"' ? 2 : 1, letter);
    }
    return quoted + '"';
}

/// Spreadsheets split comment lines into cells too. Percent-encoding the separators keeps each in one cell.
std::string csvComment(const std::string& line) {
    std::string comment = "# ";
    for (std::size_t at = 0; at < line.size(); ++at) {
        const auto next = line.find_first_not_of(" \"", at + 1);
        const bool startsFormula =
            next != std::string::npos && std::string_view("=+-@").find(line[next]) != std::string_view::npos;
        const bool separates = line[at] == ',' || line[at] == ';' || line[at] == '\t';
        if (line[at] == '%' || line[at] == '\r' || (separates && startsFormula)) {
            comment += fmt::format("%{:02X}", static_cast<int>(line[at]));
        } else {
            comment += line[at];
        }
    }
    return comment + '\n';
}

} // namespace

std::string formatCsv(const Table& table, const std::string& designText) {
    std::vector<std::string> cells(table.columns.size());
    std::ranges::transform(table.columns, cells.begin(),
                           [](const Table::Column& column) { return csvText(column.name); });
    std::string csv = fmt::format("{}\n", fmt::join(cells, ","));
    for (std::size_t row = 0; row < table.rows.size(); ++row) {
        for (std::size_t column = 0; column < cells.size(); ++column) {
            const auto* number = std::get_if<double>(&table.rows[row][column]);
            cells[column] = number == nullptr     ? csvText(table.shown(row, column))
                            : std::isnan(*number) ? ""
                                                  : fmt::to_string(*number);
        }
        csv += fmt::format("{}\n", fmt::join(cells, ","));
    }
    if (designText.empty()) {
        return csv;
    }
    csv += csvComment("Made by " + programAndVersion() + " from this design:");
    std::istringstream lines(designText);
    for (std::string line; std::getline(lines, line);) {
        csv += csvComment(line);
    }
    return csv;
}

} // namespace quasiscope
