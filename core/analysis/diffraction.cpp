#include "core/analysis/diffraction.h"

#include "core/engines/cells/cell_grid.h"
#include "core/engines/plane_waves/maxwell/spectral_function.h"
#include "core/model/quasiperiodic/approximant.h"

namespace quasiscope {
namespace {

/// The strongest terms of a grid's transform, less those so near its edge that they are mostly aliases.
std::vector<FourierTerm> sampledTerms(const Task& task, const Structure& structure, std::size_t count) {
    const Torus torus = torusForSampling(structure);
    const GridShape shape = GridHarmonics::fineShape(torus.axes());
    FourierSeries series{GridHarmonics(task, torus.restrict(structure.permittivity), shape).largest(4 * count)};
    std::erase_if(series.terms, [&](const FourierTerm& term) {
        return std::ranges::any_of(term.index, [&](Size entry) { return 3 * std::abs(entry) > shape.front(); });
    });
    return torus.isReduced()
               ? series.terms
               : reindexed(series, [&](const MultiIndex& index) { return structure.torus.indexOf(index); }).terms;
}

/// A large approximant gives the heights. Each of its harmonics then goes back to the exact wavevector that is nearest.
std::vector<FourierTerm> termsOfTiling(const Task& task, const Structure& structure, double mostSites) {
    const int dimension = structure.dimension();
    const Approximant approximant = findApproximants(structure, mostSites).back();
    const CellGrid grid(task,
                        std::make_shared<Structure>(crystalOf(std::make_shared<Structure>(structure), approximant)),
                        1 / (std::array{40, 10, 8}[dimension - 1] * structure.braggLength()));
    const Buffer<Complex> heights(grid.size());
    std::ranges::copy(grid.mean() / static_cast<double>(grid.size()), heights.data());
    FftPlan(grid.shape(), 1, Direction::ToCoefficients).run(heights.data());

    const int axes = structure.space.axes();
    const Size side = static_cast<Size>(std::min(std::pow(2e6, 1.0 / axes), 41.0) - 1) | 1;
    // A ball, unlike the grid's box, has the tiling's symmetry.
    const double farthest = static_cast<double>(grid.shape()[0]) / (3 * grid.cell().col(0).norm());
    const Torus given = Torus::asGiven(structure.space.projection);
    const Torus rounded{grid.crystal()->torus.generators, approximant.windings.transpose()};
    std::map<Size, std::pair<double, FourierTerm>> nearest;
    for (Size number = 0; number < pointsIn(GridShape(axes, side)); ++number) {
        MultiIndex index{};
        for (Size axis = 0, rest = number; axis < axes; ++axis, rest /= side) {
            index[axis] = static_cast<std::int32_t>(rest % side - side / 2);
        }
        const Vector3 wavevector = given.wavevector(index);
        if (wavevector.norm() > farthest) {
            continue;
        }
        const MultiIndex harmonic = rounded.indexOf(index);
        Size place = 0;
        double blur = 1;
        for (int axis = 0; axis < dimension; ++axis) {
            place = place * grid.shape()[axis] + wrapped(harmonic[axis], grid.shape()[axis]);
            // The grid holds means over its elements.
            const double angle = pi * harmonic[axis] / static_cast<double>(grid.shape()[axis]);
            blur *= angle != 0 ? std::sin(angle) / angle : 1;
        }
        const std::pair candidate((rounded.wavevector(harmonic) - wavevector).norm(),
                                  FourierTerm{structure.torus.indexOf(index), heights[place] / blur});
        auto& kept = nearest.try_emplace(place, candidate).first->second;
        kept = candidate.first < kept.first ? candidate : kept;
    }
    task.throwIfCancelled();
    std::vector<FourierTerm> terms;
    std::ranges::transform(nearest, std::back_inserter(terms), [](const auto& entry) { return entry.second.second; });
    std::ranges::stable_sort(terms, std::greater<>(), [](const FourierTerm& term) { return abs2(term.coefficient); });
    return terms;
}

} // namespace

std::vector<Peak> findPeaks(const Task& task, const Structure& structure) {
    constexpr Size mostPeaks = 400;
    const double faintest = 1e-5 * (structure.range.max - structure.range.min) + 1e-12 * structure.range.max;
    const auto series = structure.sharp || structure.space.tiling
                            ? std::nullopt
                            : findFourierSeries(task, structure.permittivity, {faintest, 10 * mostPeaks, true});
    const std::vector<FourierTerm> terms =
        series ? reindexed(*series, [&](const MultiIndex& index) { return structure.torus.indexOf(index); }).terms
        : structure.space.tiling ? termsOfTiling(task, structure, 4000)
                                 : sampledTerms(task, structure, mostPeaks + 1);
    // Cut between peaks of different heights, so that the pattern keeps its symmetry.
    const double cut =
        std::max(faintest, std::ssize(terms) > mostPeaks ? 1.02 * std::abs(terms[mostPeaks].coefficient) : 0);
    std::vector<Peak> peaks;
    for (const FourierTerm& term : terms) {
        const double amplitude = std::abs(term.coefficient);
        if (term.index != MultiIndex{} &&
            amplitude > std::max(cut, peaks.empty() ? 0 : 3e-3 * peaks.front().amplitude)) {
            peaks.push_back({structure.torus.wavevector(term.index), amplitude});
        }
    }
    return peaks;
}

Eigen::Matrix3Xd braggStarOf(const Structure& structure) {
    Eigen::Matrix3Xd star(3, 0);
    double highest = 0;
    // A small cell's heights are rough, but its peaks lie at the exact wavevectors, whose lengths tell the stars apart.
    for (const FourierTerm& term : termsOfTiling(Task(1), structure, 400)) {
        const Vector3 wavevector = structure.torus.wavevector(term.index);
        const bool belongs = star.cols() == 0 || (std::abs(wavevector.norm() / star.col(0).norm() - 1) < 1e-9 &&
                                                  std::abs(term.coefficient) > 0.6 * highest);
        if (term.index != MultiIndex{} && belongs) {
            star = withColumn(star, wavevector);
            highest = std::max(highest, std::abs(term.coefficient));
        }
    }
    if (star.cols() == 0 || spanOf(star).cols() < structure.dimension()) {
        return structure.space.projection;
    }
    // The one nearest x first, since the zone's points are named from it.
    Size first = 0;
    star.row(0).maxCoeff(&first);
    star.col(0).swap(star.col(first));
    return star;
}

} // namespace quasiscope
