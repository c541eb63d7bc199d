#include "core/model/formulas/comparisons.h"

#include <algorithm>
#include <regex>

namespace quasiscope {
namespace {

/// The last place of the operand that runs on from `start`, in steps of 1 or −1.
long endOfOperand(const std::string& text, long start, int step) {
    long place = start;
    for (int depth = 0; place >= 0 && place < std::ssize(text); place += step) {
        const char letter = text[place];
        depth += letter == '(' ? step : letter == ')' ? -step : 0;
        if (depth < 0 || (depth == 0 && std::string_view("?:,&|!=").find(letter) != std::string_view::npos)) {
            break;
        }
    }
    return place - step;
}

} // namespace

std::optional<Comparisons> comparisonsIn(const std::string& text) {
    static const std::regex otherJumps(R"([=!]=|\b(sign|floor|ceil|round|rint|mod|atan2)\()");
    // Each operand of && and || has been given this test.
    static const std::regex isTrue(R"((@[ )]*)!=0(?![.\d]))");
    Comparisons found{{}, text};
    for (std::size_t sign = 0; (sign = found.rest.find_first_of("<>")) != std::string::npos;) {
        const auto second = static_cast<long>(found.rest.find_first_not_of("<>=", sign));
        const long first = endOfOperand(found.rest, static_cast<long>(sign) - 1, -1);
        const long end = endOfOperand(found.rest, second, 1) + 1;
        const std::string difference =
            '(' + found.rest.substr(first, sign - first) + ")-(" + found.rest.substr(second, end - second) + ')';
        // The mark shows where one comparison lies within another.
        if (difference.find_first_of("<>?@") != std::string::npos || std::regex_search(difference, otherJumps)) {
            return std::nullopt;
        }
        if (std::ranges::count(found.differences, difference) == 0) {
            found.differences.push_back(difference);
        }
        found.rest.replace(first, end - first, "@");
    }
    if (std::regex_search(std::regex_replace(found.rest, isTrue, "$1"), otherJumps)) {
        return std::nullopt;
    }
    std::ranges::replace(found.rest, '@', '1');
    return found;
}

} // namespace quasiscope
