#pragma once

#include "core/analysis/gaps/gaps.h"

namespace quasiscope {

/// The density is a mean over this share of the frequency on each side, which hides the steps of a finite cell.
constexpr double densityWindow = 0.025;

/// The density of states that a scan's counts give, beside a uniform medium's.
class RoughDensity {
public:
    RoughDensity(const GapResult& result, const Structure& structure) : result_(result), structure_(structure) {}

    [[nodiscard]] double low() const { return result_.counts.begin()->first * (1 + densityWindow); }
    [[nodiscard]] double high() const { return result_.counts.rbegin()->first / (1 + densityWindow); }
    [[nodiscard]] bool exists() const { return result_.counts.size() > 1 && low() < high(); }

    [[nodiscard]] double at(double frequency) const {
        return slope(frequency, [this](double end) {
            auto above = result_.counts.lower_bound(end);
            above = above == result_.counts.end()     ? std::prev(above)
                    : above == result_.counts.begin() ? std::next(above)
                                                      : above;
            const auto below = std::prev(above);
            return std::lerp(below->second, above->second,
                             std::clamp((end - below->first) / (above->first - below->first), 0.0, 1.0));
        });
    }

    [[nodiscard]] double uniformAt(double frequency) const {
        const ModeRequest& modes = result_.request.modes;
        return slope(frequency, [&](double end) {
            return (modes.frameDirection() ? 1 : 2) * uniformStates(structure_, end, modes.bloch);
        });
    }

    [[nodiscard]] bool isEmptyAt(double frequency) const {
        return exists() && frequency > low() && frequency < high() && at(frequency) < 0.02 * uniformAt(frequency);
    }

    /// The frequency, and the density there over the uniform medium's, of the deepest valley within the range.
    [[nodiscard]] std::optional<std::pair<double, double>> deepestDip() const {
        if (!exists()) {
            return std::nullopt;
        }
        constexpr int steps = 200;
        // Lower down a cell has so few states that the spaces between them pass for dips.
        const double first = std::max(low(), 0.35 * structure_.braggLength() / std::sqrt(structure_.range.mean));
        const Eigen::ArrayXd frequencies = Eigen::ArrayXd::LinSpaced(steps, std::min(first, high()), high());
        const Eigen::ArrayXd ratios = frequencies.unaryExpr(
            [this](double frequency) { return uniformAt(frequency) > 0 ? at(frequency) / uniformAt(frequency) : 0; });
        std::optional<std::pair<double, double>> deepest;
        for (Size step = 1; step + 1 < steps; ++step) {
            const double rim = std::min({ratios.head(step).maxCoeff(), ratios.tail(steps - step).maxCoeff(), 1.0});
            const bool inRange = frequencies(step) >= result_.request.from && frequencies(step) <= result_.request.to;
            if (inRange && ratios(step) < 0.8 * rim && (!deepest || ratios(step) < deepest->second)) {
                deepest = {frequencies(step), ratios(step)};
            }
        }
        return deepest;
    }

private:
    /// Far below the first Bragg plane a cell's states are sparse, so the window widens, as far as the counts reach.
    [[nodiscard]] double slope(double frequency, const std::function<double(double)>& states) const {
        const double sparseBelow = 0.4 * structure_.braggLength() / std::sqrt(structure_.range.mean);
        const double widened = std::min(densityWindow * std::pow(sparseBelow / frequency, 3), 0.4);
        const double window = structure_.dimension() > 1 ? std::max(widened, densityWindow) : densityWindow;
        const double from = std::max(frequency * (1 - window), result_.counts.begin()->first);
        const double to = std::min(frequency * (1 + window), result_.counts.rbegin()->first);
        return (states(to) - states(from)) / (to - from);
    }

    const GapResult& result_;
    const Structure& structure_;
};

} // namespace quasiscope
