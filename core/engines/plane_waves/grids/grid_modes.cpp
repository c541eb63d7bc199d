#include "core/engines/convergence.h"
#include "core/engines/plane_waves/grids/grid_levels.h"
#include "core/engines/plane_waves/grids/grid_solve.h"
#include "core/numerics/linear_algebra/davidson.h"

namespace quasiscope {
namespace {

/// Coarser copies of a large given grid, then the grid itself. They cost little, and give a start and an early picture.
std::vector<BasisLimits> coarseToGiven(const Truncation& given) {
    std::vector<BasisLimits> levels{given.limits()};
    Size points = pointsIn(given.gridShape());
    for (; given.torus().axes() <= 3 && points > 1500; points >>= given.torus().axes()) {
        BasisLimits coarser = levels.front();
        std::ranges::for_each(coarser.points, [](Size& count) { count = count > 8 ? count / 2 : count; });
        if (coarser.points == levels.front().points) {
            break;
        }
        levels.insert(levels.begin(), coarser);
    }
    return levels;
}

/// The levels, without the grids that are too small to hold both the wave at k and the one that it reflects into.
std::vector<BasisLimits> levelsFor(const ModeSearch& search) {
    const ModeRequest& request = search.request;
    std::vector<BasisLimits> levels = gridLevels(search.medium.torus, request.limits, request.maxWaves);
    const Structure& structure = *search.medium.structure;
    const Vector3 along = request.bloch - structure.partAcross(request.bloch);
    const double step = along.normalized().transpose().lazyProduct(structure.space.projection).lpNorm<1>();
    const auto holdsBoth = [&](const BasisLimits& level) {
        return request.select != Select::Strongest ||
               step * static_cast<double>(level.points[0] - 1) >= 4 * along.norm();
    };
    levels.erase(levels.begin(), std::find_if(levels.begin(), levels.end() - 1, holdsBoth));
    return levels;
}

/// The part of the search that one of so many grids takes.
Task partOfSearch(const ModeSearch& search, std::size_t level, std::size_t levels) {
    const auto share = [&](std::size_t done) { return std::pow(0.3, static_cast<double>(levels - done)); };
    return search.task.part(share(level), share(level + 1));
}

/// A rough grid need be solved no more finely.
constexpr double roughTolerance = 1e-4;

template <class Scalar> ModeResult solveGivenGrid(const ModeSearch& search) {
    const ModeRequest& request = search.request;
    GridSolve<Scalar> grid(search);
    grid.requireRoom(search.truncation);
    const std::vector<BasisLimits> levels = coarseToGiven(search.truncation);
    for (std::size_t level = 0; level + 1 < levels.size() && search.hint == nullptr; ++level) {
        const Task step = partOfSearch(search, level, levels.size());
        grid.solveOn(step, Truncation(step, search.medium.torus, request.bloch, levels[level]),
                     std::max(0.1 * request.accuracy, roughTolerance), EigenMethod::Block);
        // Nothing is known of how far it lies from the given one.
        grid.pairs.errors.array() += 1;
        grid.offerProvisional();
    }
    grid.solveOn(partOfSearch(search, levels.size() - 1, levels.size()), search.truncation, 0.5 * request.accuracy,
                 request.method);
    return grid.result();
}

template <class Scalar> ModeResult refineGrids(const ModeSearch& search) {
    const ModeRequest& request = search.request;
    const std::vector<BasisLimits> levels = levelsFor(search);
    GridSolve<Scalar> grid(search);
    double error = 1;
    refine(
        [&](std::size_t level) -> std::optional<Level> {
            if (level == levels.size()) {
                return std::nullopt;
            }
            grid.offerProvisional();
            const Task step = partOfSearch(search, level, levels.size());
            grid.solveOn(step, Truncation(step, search.medium.torus, request.bloch, levels[level]),
                         std::max(0.1 * request.accuracy, std::min(roughTolerance, 1e-3 * error)), request.method);
            Eigen::ArrayXd values = grid.pairs.values.head(grid.wanted());
            std::ranges::sort(values);
            return Level{stepOf(levels[level]), values,
                         search.medium.structure->sharp ? convergence::sharpWaves : convergence::smoothWaves};
        },
        [&](const Estimates& found) {
            // The modes are not followed from grid to grid, so each takes the error of the worst.
            error = grid.wanted() > 0 ? std::min((found.errors / found.values).maxCoeff(), 1.0) : 1;
            grid.pairs.errors.array() += error + grid.overlooked();
            return grid.meets(request.accuracy);
        });
    return grid.result();
}

} // namespace

ModeResult refineModesOnGrids(const ModeSearch& search) {
    if (search.truncation.isFinite()) {
        return search.medium.even ? solveGivenGrid<double>(search) : solveGivenGrid<Complex>(search);
    }
    return search.medium.even ? refineGrids<double>(search) : refineGrids<Complex>(search);
}

double gridSolveBytes(const ModeRequest& request, double points, double waves, bool real) {
    const Size blockSize = blockSizeFor(request);
    const auto vectors = static_cast<double>(davidsonVectors(request.selectionOn({}).rule, blockSize) + blockSize);
    return gridOperatorBytes(points, waves) +
           2 * waves * vectors * static_cast<double>(real ? sizeof(double) : sizeof(Complex));
}

} // namespace quasiscope
