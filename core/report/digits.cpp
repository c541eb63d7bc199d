#include "core/report/digits.h"

#include <fmt/format.h>

#include <algorithm>

namespace quasiscope {
namespace {

constexpr int digitsInSentence = 5;
constexpr int digitsWithoutError = 4;

/// The power of ten of the last digit that an error supports.
int lastPlace(double error) {
    return static_cast<int>(std::floor(std::log10(error / 2)));
}

/// `converted` is the frequency in another unit, or its wavelength, which has the same relative error.
std::string digitsOf(double converted, const Frequency& frequency) {
    return toItsError(converted, converted * frequency.error / frequency.value,
                      std::isfinite(frequency.error) ? digitsInSentence : digitsWithoutError);
}

} // namespace

std::string toItsError(double value, double error, int mostDigits) {
    if (value == 0 || !std::isfinite(value)) {
        return fmt::format("{}", std::abs(value));
    }
    const int first = static_cast<int>(std::floor(std::log10(std::abs(value))));
    const int finest = first - mostDigits + 1;
    const int last = error > 0 && std::isfinite(error) ? std::clamp(lastPlace(error), finest, first) : finest;
    return first < -5 || first > 8 ? fmt::format("{:.{}e}", value, first - last)
                                   : fmt::format("{:.{}f}", value, std::max(0, -last));
}

std::string withRelativeError(double value, double share) {
    const double percent = std::max(100 * share, 0.1);
    return fmt::format("{} ± {:.{}f}%",
                       value < 1e4 ? toItsError(value, value * share, 3) : fmt::format("{:.2e}", value), percent,
                       percent < 0.95 ? 1 : 0);
}

std::string shareInWords(double share, double error) {
    const int decimals = std::clamp(-lastPlace(std::max(error, 1e-12)), 1, 6);
    return fmt::format("{:.{}f}", std::abs(share) < 0.5 * std::pow(10, -decimals) ? 0 : share, decimals);
}

int decimalsOfPercent(double error) {
    return error > 0 && error < 0.095 ? 2 : 1;
}

std::string frequencyInWords(const Units& units, const Frequency& frequency) {
    const auto in = [&](Units::Shown unit) {
        return fmt::format("{} {}", digitsOf(units.convert(frequency.value, unit), frequency), Units::symbolOf(unit));
    };
    return in(units.first()) + (units.arePhysical() ? " (" + in(units.second()) + ')' : "");
}

std::string spanInWords(const Units& units, const Frequency& low, const Frequency& high) {
    // Both ends get the same decimals.
    const double error = std::max(low.error, high.error);
    const auto in = [&](Units::Shown unit) {
        const bool isReversed = units.convert(1, unit) > units.convert(2, unit);
        const auto end = [&](double value) { return digitsOf(units.convert(value, unit), {value, error}); };
        return fmt::format("{} to {} {}", end(isReversed ? high.value : low.value),
                           end(isReversed ? low.value : high.value), Units::symbolOf(unit));
    };
    // A frequency of 0 has no wavelength.
    if (low.value <= 0 || !units.arePhysical()) {
        return in(units.showWavelengths() ? units.second() : units.first());
    }
    return in(units.first()) + " (" + in(units.second()) + ')';
}

std::string gapInWords(const Units& units, const Frequency& low, const Frequency& high) {
    const double perFrequency = 200 / (low.value + high.value);
    const double percent = perFrequency * (high.value - low.value);
    const double error = perFrequency * (low.error + high.error);
    const int decimals = decimalsOfPercent(error);
    return fmt::format("{}, {:.{}f}{}%", spanInWords(units, low, high), percent, decimals,
                       error >= 0.005 && std::isfinite(error) ? fmt::format(" ± {:.{}f}", error, decimals) : "");
}

} // namespace quasiscope
