#include "ui/charts/ticks.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace quasiscope {

std::vector<Chart::Tick> roundTicks(double low, double high, double count) {
    const double largest = std::max(std::abs(low), std::abs(high));
    if (!(high - low > 1e-15 * largest) || !std::isfinite(high - low)) {
        return {};
    }
    const double rough = (high - low) / std::clamp(count, 2.0, 12.0);
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    const double step = decade * (rough < 1.5 * decade ? 1 : rough < 3.2 * decade ? 2 : rough < 7 * decade ? 5 : 10);
    const int decimals = -static_cast<int>(std::floor(std::log10(step) + 1e-9));
    const int digits = static_cast<int>(std::floor(std::log10(largest))) + decimals;

    std::vector<Chart::Tick> ticks;
    for (auto multiple = std::llround(std::ceil(low / step - 1e-6));
         static_cast<double>(multiple) <= high / step + 1e-6; ++multiple) {
        const double value = static_cast<double>(multiple) * step;
        const bool plain = largest >= 1e-3 && largest < 1e6;
        const std::string size = multiple == 0 ? "0"
                                 : plain       ? fmt::format("{:.{}f}", std::abs(value), std::max(decimals, 0))
                                               : fmt::format("{:.{}e}", std::abs(value), std::max(digits, 0));
        ticks.push_back({value, multiple < 0 ? "−" + size : size});
    }
    // One tick gives no scale.
    return ticks.size() < 2 && count < 12 ? roundTicks(low, high, std::max(count, 2.0) + 1) : ticks;
}

std::vector<Chart::Tick> decadeTicks(double low, double high, double count) {
    static const std::array<std::string, 10> raised{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    const int step = std::max(1, static_cast<int>(std::ceil((high - low) / std::max(count, 2.0))));
    std::vector<Chart::Tick> ticks;
    for (int power = step * static_cast<int>(std::ceil(low / step)); power <= high; power += step) {
        std::string label = power < 0 ? "10⁻" : "10";
        for (const char digit : std::to_string(std::abs(power))) {
            label += raised[digit - '0'];
        }
        ticks.push_back({static_cast<double>(power), label});
    }
    // One tick gives no scale.
    if (ticks.size() < 2 && step == 1) {
        ticks.clear();
        for (int power = static_cast<int>(std::floor(low)); power <= high; ++power) {
            for (const double lead : {1, 2, 5}) {
                ticks.push_back({power + std::log10(lead), fmt::format("{:.4g}", lead * std::pow(10, power))});
            }
        }
    }
    return ticks;
}

} // namespace quasiscope
