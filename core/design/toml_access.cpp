#include "core/design/toml_access.h"

#include "core/model/formulas/formula_text.h"

#include <fmt/format.h>

#include <sstream>

namespace quasiscope {
namespace {

std::string lineOf(const std::string& text, int number) {
    std::istringstream lines(text);
    std::string line;
    while (number-- > 0 && std::getline(lines, line)) {
    }
    return line;
}

std::string remedyFor(const std::string& line, std::string_view description) {
    if (line.find("“") != std::string::npos || line.find("”") != std::string::npos ||
        line.find("’") != std::string::npos) {
        return "Replace the curly quotes by straight ones (\").";
    }
    if (line.find("−") != std::string::npos || line.find("–") != std::string::npos) {
        return "Outside quotes a minus must be the plain one (-). Type it again.";
    }
    if (line.find("\u00a0") != std::string::npos) {
        return "The line has a no-break space, as text pasted from a page often does. Type its spaces again.";
    }
    if (std::ranges::any_of(std::array{"\u3000", "＝", "，", "＂"},
                            [&](const char* wide) { return line.find(wide) != std::string::npos; })) {
        return "The line has a full-width space or sign. Type it again in half-width characters.";
    }
    if (description.find("redefine") != std::string_view::npos) {
        return "Keep one of the two.";
    }
    if (description.find("saw ','") != std::string_view::npos) {
        return "Write decimals with a point, and put a list in [ ].";
    }
    return "Write key = value, with no unit after a number, words and formulas in quotes, lists in [ ] with commas, "
           "and 0.5 rather than .5.";
}

/// The parser recurses once for each part of a dotted key, with no limit of its own.
void requireShallowKeys(const std::string& text) {
    constexpr int mostDots = 1500;
    int line = 1;
    int dots = 0;
    for (const char letter : text) {
        line += static_cast<int>(letter == '\n');
        dots = letter == '\n' || letter == ',' ? 0 : dots + static_cast<int>(letter == '.');
        if (dots > mostDots) {
            throw SyntaxError(
                line, fmt::format("This line is past the limit of {} dots in one entry. Shorten it.", mostDots));
        }
    }
}

} // namespace

toml::table parseToml(const std::string& text) {
    requireShallowKeys(text);
    try {
        return toml::parse(text);
    } catch (const toml::parse_error& error) {
        const auto line = static_cast<int>(error.source().begin.line);
        throw SyntaxError(
            line, fmt::format("{}. {}", error.description(), remedyFor(lineOf(text, line), error.description())));
    }
}

std::string spellingIn(const toml::table& table, std::string_view name) {
    const std::string lower = lowerCase(name);
    for (const auto& [key, value] : table) {
        if (lowerCase(key.str()) == lower) {
            return std::string(key.str());
        }
    }
    return std::string(name);
}

} // namespace quasiscope
