#include "core/model/geometry/level_set.h"

#include "core/numerics/errors.h"
#include "core/numerics/fourier/lattice_rule.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr int levelSamples = LatticeRule::samples;

/// `inside` are the samples above the level.
double errorOfFill(std::span<const std::pair<double, int>> inside) {
    constexpr double standardErrors = 3;
    Eigen::ArrayXd fills = Eigen::ArrayXd::Zero(LatticeRule::copies);
    for (const auto& [height, sample] : inside) {
        fills(sample / LatticeRule::points) += 1.0 / LatticeRule::points;
    }
    return standardErrors * std::sqrt((fills - fills.mean()).square().mean() / (LatticeRule::copies - 1)) +
           1.0 / levelSamples;
}

} // namespace

LevelSet levelSetOf(const TorusFunction& height, double fill, const ParentSpace& space, const Torus& torus,
                    const std::string& key) {
    constexpr int nearLevel = 128;
    const LatticeRule samples;
    const auto pointAt = [&](int sample) { return torus.givenPoint(samples.at(sample)); };
    const TorusFunction::Evaluator heightAt = height.makeEvaluator();
    std::vector<std::pair<double, int>> values(levelSamples);
    for (int sample = 0; sample < levelSamples; ++sample) {
        values[sample] = {heightAt(pointAt(sample)), sample};
        if (!std::isfinite(values[sample].first)) {
            throw InputError(key, fmt::format("The formula is not finite at {}. Look for a division by zero.",
                                              space.describe(pointAt(sample))));
        }
    }
    std::ranges::sort(values, std::greater<>());
    const int cut = std::clamp(static_cast<int>(std::lround(fill * levelSamples)), 1, levelSamples - 1);
    double squaredGradient = 0;
    for (int place = std::max(0, cut - nearLevel); place < std::min(levelSamples, cut + nearLevel); ++place) {
        constexpr double step = 1e-5;
        for (int axis = 0; axis < 3; ++axis) {
            TorusPoint moved = space.pointAt(twoPi * step * Vector3::Unit(axis));
            std::ranges::transform(moved, pointAt(values[place].second), moved.begin(), std::plus<>());
            squaredGradient += square((heightAt(moved) - values[place].first) / step) / (2 * nearLevel);
        }
    }
    if (squaredGradient == 0) {
        throw InputError(key, "The formula is flat where the surface would be, so no level gives this filling "
                              "fraction. Use a smooth formula.");
    }
    const double level = (values[cut - 1].first + values[cut].first) / 2;
    return {height.then([level, slope = std::sqrt(squaredGradient)](double value) { return (value - level) / slope; }),
            errorOfFill(std::span(values).first(cut)), level};
}

} // namespace quasiscope
