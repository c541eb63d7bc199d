#include "core/keys/key.h"

#include "core/numerics/errors.h"

#include <fmt/format.h>

namespace quasiscope {

std::string Limits::inWords() const {
    // Whole numbers are spelt out as far as people would type them so.
    const auto spelt = [](double end) { return fmt::format(fmt::runtime(end < 1e6 ? "{:g}" : "{:.0e}"), end); };
    if (high == none) {
        return low == -none ? "" : !allowsLow && low == 0 ? "positive" : spelt(low) + " or more";
    }
    if (!allowsHigh) {
        return fmt::format("between {} and {}", spelt(low), spelt(high));
    }
    return allowsLow ? fmt::format("from {} to {}", spelt(low), spelt(high)) : "positive, up to " + spelt(high);
}

void Limits::require(const std::string& key, double value) const {
    if (value < low || value > high || (value == low && !allowsLow) || (value == high && !allowsHigh)) {
        throw InputError(
            key, fmt::format("{:g} is out of range. It must be {}.{}{}", value, inWords(), *why != 0 ? " " : "", why));
    }
}

std::string Key::table() const {
    const std::string_view whole = name;
    return std::string(whole.substr(0, whole.find('.') == std::string_view::npos ? 0 : whole.find('.')));
}

std::string Key::shortName() const {
    const std::string_view whole = name;
    return std::string(whole.substr(whole.find('.') + 1));
}

std::vector<std::string> Key::optionNames() const {
    std::vector<std::string> names;
    for (const Option& option : options) {
        names.emplace_back(option.name);
    }
    return names;
}

Keys operator+(Keys first, const Keys& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

} // namespace quasiscope
