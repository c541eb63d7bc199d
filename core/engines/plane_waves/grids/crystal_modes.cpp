// A sharp crystal's modes, from the trend of their eigenvalues over ever finer grids.

#include "core/engines/plane_waves/grids/crystal_grids.h"
#include "core/engines/plane_waves/grids/grid_solve.h"
#include "core/numerics/linear_algebra/dense.h"

namespace quasiscope {
namespace {

/// What all finer grids would add, as a share of the change on halving the spacing. It is a third at second order, and
/// edges and corners add a little of a lower one.
constexpr double stillToCome = 0.36;
/// An extrapolated value is in doubt by this many times its own last change, and by at least this share of the change
/// that it was made from. docs/validation.md says how these hold.
constexpr double doubtOfChange = 1.5;
constexpr double doubtOfTrend = 0.22;
/// One mode's changes can be small by luck, so it takes this share of the worst mode's doubt.
constexpr double sharedDoubt = 0.7;

/// Each pair's eigenvalue on the last few grids, the latest first; NaN where it was not seen.
using Histories = Eigen::Array<double, Eigen::Dynamic, gridsForEstimate>;

/// Pairs are followed by their fields, since their order changes from grid to grid. `overlaps` has a row for each
/// present pair and a column for each earlier one.
Histories continued(const Histories& earlier, const Eigen::VectorXd& values, const Eigen::ArrayXXd& overlaps) {
    Histories histories = Histories::Constant(values.size(), gridsForEstimate, NAN);
    histories.col(0) = values;
    for (Size pair = 0; pair < values.size(); ++pair) {
        for (Size back = 1; back < histories.cols() && earlier.rows() > 0; ++back) {
            const Eigen::ArrayXd before = earlier.col(back - 1);
            // Every pair holds a trace of the distant ones, which is no part of its past.
            const Eigen::ArrayXd shares =
                (before.isFinite() && overlaps.row(pair).transpose() > 0.05).select(overlaps.row(pair).transpose(), 0);
            if (shares.sum() > 0.5) {
                histories(pair, back) = (shares > 0).select(shares * before, 0).sum() / shares.sum();
            }
        }
    }
    return histories;
}

/// Where corners meet, the changes keep one sign and shrink far more slowly than at second order. This is what they
/// would then add up to beyond the extrapolation, as a multiple of the last change on halving the spacing.
double slownessOf(const Eigen::Array<double, 1, gridsForEstimate>& history) {
    const Eigen::Array3d changes = history.head<3>() - history.tail<3>();
    const double shrinkage = std::min(changes(0) / changes(2), 0.92);
    return (changes > 0).all() || (changes < 0).all() ? shrinkage / (1 - shrinkage) - stillToCome : 0;
}

/// Replaces the values by their limits, and adds what is in doubt to the errors.
template <class Scalar> void extrapolate(const Histories& histories, Size wanted, Eigenpairs<Scalar>& pairs) {
    const Eigen::ArrayXd trend = histories.col(0) - histories.col(2);
    const Eigen::ArrayXd earlierTrend = histories.col(1) - histories.col(3);
    const Eigen::ArrayXd limit = histories.col(0) + stillToCome * trend;
    const Eigen::ArrayXd change = limit - histories.col(1) - stillToCome * earlierTrend;
    const Eigen::ArrayXd slowness =
        Eigen::ArrayXd::NullaryExpr(histories.rows(), [&](Size pair) { return slownessOf(histories.row(pair)); });
    const Eigen::ArrayXd uncertainty = (doubtOfChange * change.abs())
                                           .max(doubtOfTrend * trend.abs().max(earlierTrend.abs() / 2))
                                           .max(slowness * trend.abs()) /
                                       histories.col(0);
    const Eigen::ArrayXd known = change.isFinite().select(uncertainty.min(1), 1);
    pairs.values = (known < 0.5).select(limit, histories.col(0));
    pairs.errors.array() += known.max(sharedDoubt * known.head(wanted).maxCoeff());
}

template <class Scalar> ModeResult refineCrystal(const ModeSearch& search, Size least) {
    const ModeRequest& request = search.request;
    const std::vector<CrystalGrid> grids = crystalGrids(*search.medium.structure, request);
    // With a grid chosen beforehand, only those that its estimate needs are solved.
    const auto chosen = std::ranges::lower_bound(grids, least, {}, &CrystalGrid::fineness) - grids.begin();
    const Size first = std::max<Size>(0, std::min(chosen + 1, std::ssize(grids)) - Size{gridsForEstimate});
    GridSolve<Scalar> grid(search);
    Histories histories;
    for (Size level = first;; ++level) {
        // Most solves end on the fifth grid or so.
        const auto share = [&](Size done) { return 1 / (1 + std::pow(2.5, static_cast<double>(first + 4 - done))); };
        const Task step = search.task.part(share(level), share(level + 1));
        const Block<Scalar> start =
            grid.solveOn(step, Truncation(step, search.medium.torus, request.bloch, {grids[level].shape}),
                         std::max(0.01 * request.accuracy, 1e-13), request.method);
        Eigenpairs<Scalar>& pairs = grid.pairs;
        const Size wanted = std::min(request.count, pairs.count());
        if (wanted > 0) {
            histories =
                continued(histories, pairs.values,
                          histories.rows() > 0 ? innerProducts<Scalar>(step, pairs.vectors, start).cwiseAbs2().eval()
                                               : Eigen::MatrixXd());
            extrapolate(histories, wanted, pairs);
            pairs.errors.array() += grid.overlooked();
        }
        const double goal = least > 0 ? request.tolerated() : request.accuracy;
        if (level + 1 == std::ssize(grids) || (grids[level].fineness >= least && wanted == request.count &&
                                               pairs.errors.head(wanted).maxCoeff() < goal)) {
            ModeResult result = grid.result();
            result.fineness = grids[level].fineness;
            result.grid = grids[level].shape;
            return result;
        }
        if (search.provisional && wanted > 0) {
            search.provisional([&] { return grid.result(); });
        }
    }
}

} // namespace

ModeResult extrapolateModesOnGrids(const ModeSearch& search, Size least) {
    return search.medium.even ? refineCrystal<double>(search, least) : refineCrystal<Complex>(search, least);
}

} // namespace quasiscope
