#include "core/report/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace quasiscope {
namespace {

std::size_t charactersIn(const std::string& text) {
    return std::ranges::count_if(text, [](char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U; });
}

} // namespace

std::string Table::shown(std::size_t row, std::size_t column) const {
    const Cell& cell = rows[row][column];
    if (const auto* number = std::get_if<double>(&cell)) {
        const std::string text = std::isnan(*number) ? "" : fmt::format(fmt::runtime(columns[column].format), *number);
        return text.starts_with('-') && text.find_first_not_of("-0.") == std::string::npos ? text.substr(1) : text;
    }
    const auto* status = std::get_if<Status>(&cell);
    return status != nullptr ? wordsOf(*status) : std::get<std::string>(cell);
}

double Table::numberAt(std::size_t row, const std::string& name) const {
    const auto column = columnNamed(name);
    const double* number = column ? std::get_if<double>(&rows[row][*column]) : nullptr;
    return number != nullptr ? *number : NAN;
}

bool Table::isConverged(std::size_t row) const {
    const auto column = columnNamed("status");
    return !column || rows[row][*column] == Cell(Status::Converged);
}

std::optional<std::size_t> Table::columnNamed(const std::string& name) const {
    const auto column = std::ranges::find(columns, name, &Column::name);
    return column != columns.end() ? std::optional<std::size_t>(column - columns.begin()) : std::nullopt;
}

std::string formatTable(const Table& table) {
    std::vector<std::string> lines(table.rows.size() + 1);
    for (std::size_t column = 0; column < table.columns.size(); ++column) {
        std::vector<std::string> cells{table.columns[column].heading()};
        for (std::size_t row = 0; row < table.rows.size(); ++row) {
            cells.push_back(table.shown(row, column));
        }
        const std::size_t width = charactersIn(std::ranges::max(cells, {}, charactersIn)) + (column > 0 ? 2 : 0);
        for (std::size_t line = 0; line < lines.size(); ++line) {
            lines[line].append(width - charactersIn(cells[line]), ' ').append(cells[line]);
        }
    }
    return fmt::format("{}\n", fmt::join(lines, "\n"));
}

std::string programAndVersion() {
    return "Quasiscope " QUASISCOPE_VERSION;
}

} // namespace quasiscope
