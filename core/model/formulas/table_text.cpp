#include "core/model/formulas/table_text.h"

#include "core/model/formulas/formula_text.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace quasiscope {

std::vector<std::string> cellsOf(const std::string& line) {
    const std::size_t first = std::min({line.find('\t'), line.find(';'), line.find('|')});
    // In "0,5 1,5" the space parts them, and in "0.5, 1.5" the comma.
    const bool hasBareSpace =
        std::ranges::adjacent_find(line,
                                   [](char left, char right) {
                                       return std::isdigit(static_cast<unsigned char>(left)) != 0 && right == ' ';
                                   }) != line.end() &&
        line.find(" ,") == std::string::npos && line.find('.') == std::string::npos;
    const char separator = first != std::string::npos                            ? line[first]
                           : line.find(',') == std::string::npos || hasBareSpace ? ' '
                                                                                 : ',';
    std::vector<std::string> cells(1);
    bool isQuoted = false;
    for (const char letter : line) {
        if (letter == '"') {
            isQuoted = !isQuoted;
        } else if (letter != separator || isQuoted) {
            cells.back() += letter;
        } else if (separator != ' ' || !cells.back().empty()) {
            cells.emplace_back();
        }
    }
    std::ranges::for_each(cells, [](std::string& cell) { cell = lowerCase(trimmed(cell)); });
    while (!cells.empty() && cells.back().empty()) {
        cells.pop_back();
    }
    return cells;
}

std::optional<double> numberIn(std::string cell) {
    std::ranges::replace(cell, ',', '.');
    for (const auto& [sign, plain] : {std::pair<std::string_view, const char*>("−", "-"), {"+", ""}}) {
        cell = cell.starts_with(sign) ? plain + cell.substr(sign.size()) : cell;
    }
    double value = 0;
    const auto [end, failure] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
    return failure == std::errc() && end == cell.data() + cell.size() && std::isfinite(value) ? std::optional(value)
                                                                                              : std::nullopt;
}

} // namespace quasiscope
