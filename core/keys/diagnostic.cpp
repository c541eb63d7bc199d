#include "core/keys/diagnostic.h"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>

namespace quasiscope {

Diagnostic Diagnostic::mendedByBudget(long waves) const {
    // Enough for the next grid in any dimension.
    constexpr long factor = 4;
    constexpr long least = 200;
    constexpr long most = 100'000'000;
    return waves < most ? mendedBy("basis.max_waves", std::to_string(std::clamp(factor * waves, least, most))) : *this;
}

Diagnostic Diagnostic::mendedByAccuracy(const std::string& name, double error, double roughest) const {
    // Up to one digit, with room for the error to come out a little differently.
    const double decade = std::pow(10, std::floor(std::log10(error)));
    const double accuracy = decade * std::ceil(1.2 * error / decade);
    return accuracy <= roughest ? mendedBy(name, fmt::format("{:.2g}", accuracy)) : *this;
}

} // namespace quasiscope
