#include "core/design/structure_edits.h"
#include "core/model/formulas/formula_text.h"

#include <fmt/format.h>

#include <regex>

namespace quasiscope {
namespace {

using Cells = std::vector<std::string>;

constexpr const char* matrixKey = structureKeys::projection.name;

/// Splits at any of `separators` outside round brackets.
Cells split(std::string_view text, std::string_view separators, bool keepEmpty) {
    Cells parts(1);
    int depth = 0;
    for (const char letter : text) {
        depth += static_cast<int>(letter == '(') - static_cast<int>(letter == ')');
        if (depth == 0 && separators.find(letter) != std::string_view::npos) {
            parts.emplace_back();
        } else {
            parts.back() += letter;
        }
    }
    std::ranges::transform(parts, parts.begin(), [](const std::string& part) { return std::string(trimmed(part)); });
    if (!keepEmpty) {
        std::erase(parts, "");
    }
    return parts;
}

/// Within brackets: nested lists give the rows, or else semicolons and line ends do.
Cells bracketedRows(std::string text) {
    // Mathematica's lists are in braces, and its square brackets belong to functions.
    if (text[text.find_first_of("[{")] == '{') {
        std::ranges::replace(text, '[', '(');
        std::ranges::replace(text, ']', ')');
    }
    std::ranges::replace(text, '{', '[');
    std::ranges::replace(text, '}', ']');
    const std::size_t first = text.find('[');
    text = text.substr(first + 1, text.rfind(']') - first - 1);
    if (text.find('[') == std::string::npos) {
        return split(std::regex_replace(text, std::regex(R"(\.\.\.[ \t\r]*\n)"), " "), ";\n", false);
    }
    Cells rows = split(text, "[]", false);
    std::erase_if(rows, [](const std::string& row) { return row == "," || row == ";"; });
    return rows;
}

Cells entriesOf(std::string row, bool bracketed) {
    std::erase(row, '"');
    if (!bracketed && row.find_first_of("\t;") != std::string::npos) {
        // Between tabs or semicolons a comma can only be a decimal comma.
        Cells cells = split(row, "\t;", true);
        for (std::string& cell : cells) {
            cell = std::regex_replace(cell, std::regex(R"(^([-+]?\d+),(\d+([eE][-+]?\d+)?)$)"), "$1.$2");
        }
        return cells;
    }
    Cells cells = split(row, ",", false);
    if (cells.size() > 1) {
        if (std::ranges::any_of(
                cells, [](const std::string& cell) { return std::regex_search(cell, std::regex(R"(\d\s+-?\d)")); })) {
            throw InputError(matrixKey,
                             fmt::format("In the row '{}', commas could be decimal commas or could part the entries. "
                                         "Use decimal points.",
                                         row));
        }
        return cells;
    }
    // As in MATLAB, "1 -2" is two entries and "1 - 2" is one.
    return split(std::regex_replace(row, std::regex(R"( +([-+]) +| *([*/^]) *)"), "$1$2"), " \t\n", false);
}

} // namespace

std::vector<TypedVector> parsePastedMatrix(const std::string& pasted) {
    constexpr std::size_t longest = 8000;
    if (pasted.size() > longest) {
        throw InputError(
            matrixKey,
            fmt::format("The pasted text is past the limit of {} characters. Copy the matrix alone.", longest));
    }
    const bool bracketed = pasted.find_first_of("[{") != std::string::npos;
    // MATLAB's display starts with a line "P =".
    const std::string body = std::regex_replace(pasted, std::regex(R"(^\s*\w+\s*=)"), "");
    const Cells rows = bracketed ? bracketedRows(pasted) : split(body, "\n", false);
    if (rows.empty() || rows.size() > 3) {
        throw InputError(matrixKey,
                         fmt::format("The pasted text has {} rows, and P has three: x, y and z. Copy three rows, "
                                     "transposing the matrix first if need be.",
                                     rows.size()));
    }
    std::vector<TypedVector> columns;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const Cells entries = entriesOf(rows[row], bracketed);
        if (entries.empty() || (row > 0 && entries.size() != columns.size()) || std::ranges::count(entries, "") > 0) {
            throw InputError(matrixKey,
                             fmt::format("Row {} of the pasted text has an empty entry, or not as many as the "
                                         "first. Fill in every entry.",
                                         row + 1));
        }
        columns.resize(entries.size(), {"0", "0", "0"});
        for (std::size_t column = 0; column < entries.size(); ++column) {
            columns[column][row] = entries[column];
        }
    }
    return columns;
}

} // namespace quasiscope
