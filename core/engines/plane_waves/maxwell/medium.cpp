#include "core/engines/plane_waves/maxwell/medium.h"

namespace quasiscope {
namespace {

constexpr Size shortSeries = 400;
constexpr Size longestSeries = 16000;
/// Terms below this share of the largest value are rounding.
constexpr double exactThreshold = 2e-13;

bool isEven(const Structure& structure, const Torus& torus, const PermittivityRange& range) {
    const TensorFunction::Evaluator evaluate = structure.asTensor().makeEvaluator();
    const auto evenAt = [&](const TorusPoint& point) {
        TorusPoint mirrored{};
        std::ranges::transform(point, mirrored.begin(), std::negate<>());
        return (evaluate(point) - evaluate(mirrored)).cwiseAbs().maxCoeff() <= 1e-13 * range.max;
    };
    Random random(17);
    for (int trial = structure.sharp ? 4096 : 64; trial > 0; --trial) {
        if (!evenAt(torus.givenPoint(randomPoint(random)))) {
            return false;
        }
    }
    return evenAt(range.lowestAt) && evenAt(range.highestAt);
}

/// A series that holds every term, when it is short.
std::optional<FourierSeries> exactSeries(const Task& task, const TorusFunction& function, double largest,
                                         const std::vector<TorusPoint>& landmarks) {
    auto series = findFourierSeries(task, function, {exactThreshold * largest, shortSeries, false, landmarks});
    return series && series->remainder < 100 * series->threshold ? series : std::nullopt;
}

void adoptSeries(Medium& medium, Medium::Form form, const FourierSeries& given) {
    medium.form = form;
    medium.series = reindexed(given, [&](const MultiIndex& index) { return medium.torus.indexOf(index); });
    const auto& terms = medium.series.terms;
    // A positive function's mean is its largest coefficient.
    const double mean = terms.front().coefficient.real();
    const double product = medium.mean * medium.meanInverse;
    const bool inverse = form == Medium::Form::InverseSeries;
    medium.mean = inverse ? product / mean : mean;
    medium.meanInverse = product / medium.mean;
    medium.spread = product - 1 + (terms.size() > 1 ? std::abs(terms[1].coefficient) / mean : 0);
    // A missing term acts at first order only where it joins two strong waves, and otherwise at second.
    const double remainder = given.remainder / mean;
    medium.seriesError = std::min(given.threshold / mean, 3 * remainder) + 2 * square(remainder);
}

} // namespace

bool Medium::hasLongSeries() const {
    return std::ssize(series.terms) > shortSeries;
}

Medium gridMedium(std::shared_ptr<const Structure> structure, bool onGivenTorus) {
    Medium medium;
    medium.torus = onGivenTorus ? Torus::asGiven(structure->space.projection) : structure->torus;
    medium.setField(structure->changed([&](const auto& function) { return medium.torus.restrict(function); }));
    const PermittivityRange range = medium.torus.axes() == structure->rank()
                                        ? structure->range
                                        : findRange(structure->space, *structure, medium.torus);
    medium.even = !structure->space.tiling && isEven(*structure, medium.torus, range);
    medium.averagesInterfaces = structure->sharp && !onGivenTorus;
    medium.min = range.min;
    medium.max = range.max;
    medium.mean = range.mean;
    medium.meanInverse = std::max(range.meanInverse, 1 / range.mean);
    const double variance = std::max(0.0, medium.mean * medium.meanInverse - 1);
    medium.spread = variance + 0.5 * std::sqrt(variance);
    medium.structure = std::move(structure);
    return medium;
}

Medium analyseMedium(const Task& task, std::shared_ptr<const Structure> structure, bool onGivenTorus, bool gridIsAtHand,
                     double accuracy) {
    Medium medium = gridMedium(std::move(structure), onGivenTorus);
    const Structure& given = *medium.structure;
    if (given.sharp || given.isAnisotropic()) {
        return medium;
    }
    const TorusFunction inverse = given.permittivity.then([](double value) { return 1 / value; });
    const std::vector<TorusPoint> landmarks{given.range.lowestAt, given.range.highestAt};
    const auto ofPermittivity = exactSeries(task, given.permittivity, medium.max, landmarks);
    const auto ofInverse = exactSeries(task, inverse, 1 / medium.min, landmarks);

    constexpr std::size_t productsPerInversion = 8;
    if (ofInverse &&
        (!ofPermittivity || ofInverse->terms.size() <= productsPerInversion * ofPermittivity->terms.size())) {
        adoptSeries(medium, Medium::Form::InverseSeries, *ofInverse);
    } else if (ofPermittivity) {
        adoptSeries(medium, Medium::Form::PermittivitySeries, *ofPermittivity);
    } else if (!gridIsAtHand && given.rank() > 3) {
        // Up to three axes a grid is always the cheaper; above, it soon outgrows memory.
        task.progress(0, "Finding the Fourier series of 1/ε");
        const double threshold = std::max(0.1 * accuracy * medium.meanInverse, exactThreshold / medium.min);
        const auto series = findFourierSeries(task, inverse, {threshold, longestSeries, true, landmarks});
        // A poor fit could dip below zero, and the operator must stay positive.
        if (series && series->remainder < 0.1 / medium.max) {
            adoptSeries(medium, Medium::Form::InverseSeries, *series);
        }
    }
    return medium;
}

} // namespace quasiscope
