#include "core/report/html.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

std::string element(const char* tag, std::string_view text) {
    std::string escaped;
    for (const char letter : text) {
        escaped += letter == '<' ? "&lt;" : letter == '&' ? "&amp;" : std::string(1, letter);
    }
    return fmt::format("<{0}>{1}</{0}>", tag, escaped);
}

} // namespace

std::string formatHtml(const Outcome& outcome) {
    constexpr std::size_t mostRows = 20;
    const Table& table = outcome.table;
    std::string html = "<p>" + element("strong", headlineWithStatus(outcome)) + "</p>\n<table>\n<tr>";
    for (const Table::Column& column : table.columns) {
        html += element("th", column.heading());
    }
    for (std::size_t row = 0; row < std::min(table.rows.size(), mostRows); ++row) {
        html += "</tr>\n<tr>";
        for (std::size_t column = 0; column < table.columns.size(); ++column) {
            html += element("td", table.shown(row, column));
        }
    }
    html += "</tr>\n</table>\n";
    if (table.rows.size() > mostRows) {
        html += element("p", fmt::format("These are the first {} of {} rows.", mostRows, table.rows.size()));
    }
    for (const Diagnostic& note : outcome.notes) {
        html += note.code != Code::Answer ? element("p", note.text) : "";
    }
    return html;
}

} // namespace quasiscope
