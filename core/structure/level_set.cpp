#include "core/structure/level_set.h"

#include "core/numerics/errors.h"
#include "core/numerics/random.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

// A lattice rule, whose generator was found one component at a time (Sloan and Reztsov, 2002). Its copies are shifted
// at random, so their spread measures the error of their mean.
constexpr int pointsInRule = 8191;
constexpr std::array<int, maxAxes> ruleGenerator{1, 3457, 2970, 3143, 1839, 3590, 3226, 2684};
constexpr int copiesOfRule = 8;
constexpr int levelSamples = copiesOfRule * pointsInRule;

class SamplesOfTorus {
public:
    SamplesOfTorus() {
        Random random(1);
        for (int copy = 0; copy < copiesOfRule; ++copy) {
            std::ranges::generate(shifts_[copy], [&] { return random.uniform(0, 1); });
            // Along a line, even steps are best.
            shifts_[copy][0] = (copy + 0.5) / levelSamples;
        }
    }

    [[nodiscard]] TorusPoint at(int sample) const {
        TorusPoint point{};
        for (int axis = 0; axis < maxAxes; ++axis) {
            const double turns = shifts_[sample / pointsInRule][axis] +
                                 static_cast<double>(sample * ruleGenerator[axis] % pointsInRule) / pointsInRule;
            point[axis] = twoPi * (turns - std::floor(turns));
        }
        return point;
    }

private:
    std::array<TorusPoint, copiesOfRule> shifts_{};
};

/// `inside` are the samples above the level.
double errorOfFill(std::span<const std::pair<double, int>> inside) {
    constexpr double standardErrors = 3;
    Eigen::ArrayXd fills = Eigen::ArrayXd::Zero(copiesOfRule);
    for (const auto& [height, sample] : inside) {
        fills(sample / pointsInRule) += 1.0 / pointsInRule;
    }
    return standardErrors * std::sqrt((fills - fills.mean()).square().mean() / (copiesOfRule - 1)) + 1.0 / levelSamples;
}

} // namespace

LevelSet levelSetOf(const TorusFunction& height, double fill, const ParentSpace& space, const Torus& torus,
                    const std::string& key) {
    constexpr int nearLevel = 128;
    const SamplesOfTorus samples;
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
    double squaredSlope = 0;
    for (int place = std::max(0, cut - nearLevel); place < std::min(levelSamples, cut + nearLevel); ++place) {
        constexpr double step = 1e-5;
        for (int axis = 0; axis < 3; ++axis) {
            TorusPoint moved = space.pointAt(twoPi * step * Vector3::Unit(axis));
            std::ranges::transform(moved, pointAt(values[place].second), moved.begin(), std::plus<>());
            squaredSlope += square((heightAt(moved) - values[place].first) / step) / (2 * nearLevel);
        }
    }
    if (squaredSlope == 0) {
        throw InputError(key, "The formula is flat where the surface would be, so no level gives this filling "
                              "fraction. Use a smooth formula.");
    }
    const double level = (values[cut - 1].first + values[cut].first) / 2;
    return {height.then([level, slope = std::sqrt(squaredSlope)](double value) { return (value - level) / slope; }),
            errorOfFill(std::span(values).first(cut)), level};
}

} // namespace quasiscope
