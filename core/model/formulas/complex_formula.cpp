#include "core/model/formulas/complex_formula.h"

#include "core/numerics/errors.h"
#include <fmt/format.h>
#include <regex>

namespace quasiscope {
namespace {

/// The formula with a real number in place of the imaginary unit.
std::string withUnitAs(int number, std::string text, const Constants& constants) {
    for (const char* unit : {"i", "j"}) {
        if (!constants.contains(unit) && text.find(unit) != std::string::npos) {
            // A digit before it is a factor, unless that digit ends a name.
            text =
                std::regex_replace(text, std::regex(fmt::format(R"((^|[^\w.])([\d.]+(?:[eE][-+]?\d+)?) *{}\b)", unit)),
                                   fmt::format("$1($2*{})", unit));
            text = std::regex_replace(text, std::regex(fmt::format(R"(\b{}\b)", unit)), fmt::format("({})", number));
        }
    }
    return text;
}

} // namespace

ComplexFormula splitComplex(const std::string& text, const Constants& constants) {
    const std::string atZero = withUnitAs(0, text, constants);
    if (atZero == text) {
        return {text, ""};
    }
    const std::string atOne = withUnitAs(1, text, constants);
    const std::string atMinusOne = withUnitAs(-1, text, constants);
    return {fmt::format("2*({}) - (({}) + ({}))/2", atZero, atOne, atMinusOne),
            fmt::format("(({}) - ({}))/2", atOne, atMinusOne)};
}

Complex evaluateComplex(const std::string& key, const std::string& text, const Constants& constants) {
    const auto at = [&](int number) { return evaluateConstant(key, withUnitAs(number, text, constants), constants); };
    const double constant = at(0);
    const double linear = (at(1) - at(-1)) / 2;
    const double quadratic = (at(1) + at(-1)) / 2 - constant;
    if (std::abs(constant + 2 * linear + 4 * quadratic - at(2)) >
        1e-11 * (std::abs(constant) + std::abs(linear) + std::abs(quadratic))) {
        throw InputError(
            key, "This use of the imaginary unit is not understood. Write a sum such as 12 + 0.1i, or its square.");
    }
    return {constant - quadratic, linear};
}

} // namespace quasiscope
