// A sharp crystal's modes, from the trend of their eigenvalues over ever finer grids.

#include "core/engines/convergence.h"
#include "core/engines/plane_waves/grids/crystal_grids.h"
#include "core/engines/plane_waves/grids/grid_solve.h"
#include "core/numerics/linear_algebra/dense.h"

namespace quasiscope {
namespace {

/// Every pair holds up to this much of distant ones, which is no part of its past.
constexpr double traceOverlap = 0.05;

template <class Scalar> ModeResult refineCrystal(const ModeSearch& search, Size least) {
    const ModeRequest& request = search.request;
    const std::vector<CrystalGrid> grids = crystalGrids(*search.medium.structure, request);
    // With a grid chosen beforehand, only those that its estimate needs are solved.
    const auto chosen = std::ranges::lower_bound(grids, least, {}, &CrystalGrid::fineness) - grids.begin();
    const Size first = std::max<Size>(0, std::min(chosen + 1, std::ssize(grids)) - Size{gridsForEstimate});
    GridSolve<Scalar> grid(search);
    Eigenpairs<Scalar>& pairs = grid.pairs;
    const CrystalGrid* last = nullptr;
    Convergence overGrids = convergence::averagedWaves;
    overGrids.coarseLevels = gridsForEstimate - 1;
    overGrids.fewestLevels = gridsForEstimate;
    refine(
        [&](int level) -> std::optional<Level> {
            if (first + level == std::ssize(grids)) {
                return std::nullopt;
            }
            grid.offerProvisional();
            last = &grids[first + level];
            // Most solves end on the fifth grid or so.
            const auto share = [](int done) { return 1 / (1 + std::pow(2.5, 4 - done)); };
            const Task step = search.task.part(share(level), share(level + 1));
            const bool hasPast = pairs.count() > 0;
            const Block<Scalar> start =
                grid.solveOn(step, Truncation(step, search.medium.torus, request.bloch, {last->shape}),
                             std::max(0.01 * request.accuracy, 1e-13), request.method);
            // Pairs are followed by their fields, since their order changes from grid to grid.
            const Eigen::MatrixXd overlaps =
                hasPast ? innerProducts<Scalar>(step, pairs.vectors, start).cwiseAbs2().eval() : Eigen::MatrixXd();
            return Level{.step = 1 / static_cast<double>(last->fineness),
                         .values = pairs.values,
                         .convergence = overGrids,
                         .ancestry = (overlaps.array() > traceOverlap).select(overlaps, 0),
                         .sharesError = true,
                         .wanted = grid.wanted()};
        },
        [&](const Estimates& found) {
            if (grid.wanted() > 0) {
                const Eigen::ArrayXd errors = (found.errors / pairs.values.array()).min(1);
                pairs.values = (errors < 0.5).select(found.values, pairs.values.array());
                pairs.errors.array() += errors + grid.overlooked();
            }
            return last->fineness >= least && grid.meets(least > 0 ? request.tolerated() : request.accuracy);
        });
    ModeResult result = grid.result();
    result.fineness = last->fineness;
    result.grid = last->shape;
    return result;
}

} // namespace

ModeResult extrapolateModesOnGrids(const ModeSearch& search, Size least) {
    return search.medium.even ? refineCrystal<double>(search, least) : refineCrystal<Complex>(search, least);
}

} // namespace quasiscope
