#include "core/model/materials/permittivity_range.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr double highestContrast = 1e6;

struct RangeSample {
    double value;
    TorusPoint point;
};

/// Each point of a tiling's torus is another tiling, which takes long to lay out. One patch has as much variety.
TorusPoint pointInPatch(const ParentSpace& space, Random& random) {
    const Eigen::MatrixXd span = spanOf(space.projection);
    const double halfSide = std::array{200, 10, 3}[span.cols() - 1];
    Vector3 position = Vector3::Zero();
    for (const auto& direction : span.colwise()) {
        position += twoPi * random.uniform(-halfSide, halfSide) * direction;
    }
    return space.pointAt(position);
}

/// Compass search along the torus for the greatest value of sign · ε.
RangeSample climb(const std::function<double(const TorusPoint&)>& evaluate, const Eigen::MatrixXd& directions,
                  RangeSample best, double sign) {
    constexpr int maxSweeps = 150;
    double step = 0.5;
    for (int sweep = 0; sweep < maxSweeps && step > 1e-7; ++sweep) {
        const double before = best.value;
        for (Size move = 0; move < 2 * directions.cols(); ++move) {
            TorusPoint point = best.point;
            for (Size axis = 0; axis < directions.rows(); ++axis) {
                point[axis] += (move % 2 == 0 ? step : -step) * directions(axis, move / 2);
            }
            if (const double value = evaluate(point); sign * value > sign * best.value) {
                best = {value, point};
            }
        }
        step /= best.value == before ? 4 : 1;
    }
    return best;
}

PermittivityRange rangeOfScalar(const ParentSpace& space, const TorusFunction& permittivity, const Torus& torus) {
    constexpr int randomSamples = 2048;
    constexpr int climbs = 5;
    const TorusFunction::Evaluator unchecked = permittivity.makeEvaluator();
    const auto evaluate = [&](const TorusPoint& point) {
        const double value = unchecked(point);
        if (!std::isfinite(value)) {
            requirePhysical(value, [&] { return space.describe(point); });
        }
        return value;
    };

    PermittivityRange range;
    std::vector<RangeSample> samples;
    Random random(5);
    for (int sample = 0; sample < randomSamples; ++sample) {
        const TorusPoint point = space.tiling ? pointInPatch(space, random) : torus.givenPoint(randomPoint(random));
        samples.push_back({evaluate(point), point});
        range.mean += samples.back().value / randomSamples;
        range.meanInverse += 1 / samples.back().value / randomSamples;
    }
    for (const TorusPoint& point : halfTurnPoints(space.tiling ? 0 : torus.axes())) {
        samples.push_back({evaluate(torus.givenPoint(point)), torus.givenPoint(point)});
    }
    std::ranges::stable_sort(samples, {}, &RangeSample::value);

    const Eigen::MatrixXd directions =
        space.tiling ? spanOf(space.projection.transpose()) : spanOf(torus.embedding.transpose().cast<double>());
    RangeSample lowest = samples.front();
    RangeSample highest = samples.back();
    for (int start = 0; start < climbs; ++start) {
        lowest = std::ranges::min(lowest, climb(evaluate, directions, samples[start], -1), {}, &RangeSample::value);
        highest =
            std::ranges::max(highest, climb(evaluate, directions, samples.rbegin()[start], 1), {}, &RangeSample::value);
    }
    requirePhysical(lowest.value, [&] { return space.describe(lowest.point); });
    if (highest.value > highestContrast * lowest.value) {
        throw InputError(structureKeys::epsilon.name,
                         fmt::format("ε must stay positive and finite, but it falls to {:.3g} at {} and rises to "
                                     "{:.3g} at {}. Keep the ratio below the limit of {:g}.",
                                     lowest.value, space.describe(lowest.point), highest.value,
                                     space.describe(highest.point), highestContrast));
    }
    range.min = lowest.value;
    range.max = highest.value;
    range.lowestAt = lowest.point;
    range.highestAt = highest.point;
    return range;
}

} // namespace

void requirePhysical(double permittivity, const std::function<std::string()>& place) {
    if (!std::isfinite(permittivity)) {
        throw InputError(structureKeys::epsilon.name,
                         fmt::format("ε is not finite at {}. Look for a division by zero, or a root "
                                     "or logarithm of a negative number.",
                                     place()));
    }
    if (permittivity <= 0) {
        throw InputError(structureKeys::epsilon.name,
                         fmt::format("ε must be positive, but it is {:.4g} at {}. Raise the "
                                     "background or weaken the modulation.",
                                     permittivity, place()));
    }
}

PermittivityRange findRange(const ParentSpace& space, const PermittivityField& field, const Torus& torus) {
    PermittivityRange range = rangeOfScalar(space, field.permittivity, torus);
    if (field.isAnisotropic()) {
        const auto rangeOf = [&](int which) {
            return rangeOfScalar(
                space, field.tensor.then([which](const auto& tensor) { return principalValues(tensor)(which); }),
                torus);
        };
        range.min = rangeOf(0).min;
        range.max = rangeOf(2).max;
    }
    return range;
}

} // namespace quasiscope
