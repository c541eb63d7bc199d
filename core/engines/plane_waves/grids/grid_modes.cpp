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

/// The ladder without the grids that are too small to hold both the wave at k and the one that it reflects into.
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

/// The error left after these changes from grid to grid, three at least. A smooth ε converges so fast that the last
/// change overstates it, unless that fell far faster than those before it, and so may be small by luck.
double errorAfter(const std::vector<double>& changes, bool sharp) {
    const auto latest = changes.rbegin();
    if (sharp) {
        return errorOfUnevenChanges(latest[0], latest[1]);
    }
    const bool hasTrend = latest[1] < latest[2] && latest[2] < 1;
    return std::max(latest[0], hasTrend ? latest[1] * square(latest[1] / latest[2]) : 0);
}

template <class Scalar> class GridRefinement {
public:
    explicit GridRefinement(const ModeSearch& search) : search_(search), request_(search.request), grid_(search) {}

    ModeResult run() {
        const bool given = search_.truncation.isFinite();
        const std::vector<BasisLimits> levels = given ? coarseToGiven(search_.truncation) : levelsFor(search_);
        if (given) {
            grid_.requireRoom(search_.truncation);
        }
        for (std::size_t level = given && search_.hint != nullptr ? levels.size() - 1 : 0;; ++level) {
            const bool last = level + 1 == levels.size();
            const auto share = [&](std::size_t done) {
                return std::pow(0.3, static_cast<double>(levels.size() - done));
            };
            const Task step = search_.task.part(share(level), share(level + 1));
            if (given && last) {
                grid_.solveOn(step, search_.truncation, 0.5 * request_.accuracy, request_.method);
                return grid_.result();
            }
            const double accuracy =
                std::max(0.1 * request_.accuracy, given ? 1e-4 : std::min(1e-4, 1e-3 * changes_.back()));
            grid_.solveOn(step, Truncation(step, search_.medium.torus, request_.bloch, levels[level]), accuracy,
                          given ? EigenMethod::Block : request_.method);
            estimateGridError();
            const Size wanted = std::min(request_.count, grid_.pairs.count());
            if (!given && (last || (wanted == request_.count &&
                                    grid_.pairs.errors.head(wanted).maxCoeff() < request_.accuracy))) {
                return grid_.result();
            }
            if (search_.provisional && wanted > 0) {
                search_.provisional([&] { return grid_.result(); });
            }
        }
    }

private:
    void estimateGridError() {
        const Size wanted = std::min(request_.count, grid_.pairs.count());
        Eigen::VectorXd values = grid_.pairs.values.head(wanted);
        std::sort(values.begin(), values.end());
        changes_.push_back(wanted > 0 && values.size() == coarserValues_.size()
                               ? (coarserValues_.array() / values.array() - 1).abs().maxCoeff()
                               : 1);
        coarserValues_ = values;
        grid_.pairs.errors.array() += errorAfter(changes_, search_.medium.structure->sharp) + grid_.overlooked();
    }

    const ModeSearch& search_;
    const ModeRequest& request_;
    GridSolve<Scalar> grid_;
    Eigen::VectorXd coarserValues_;
    /// The relative change of the eigenvalues on each grid so far.
    std::vector<double> changes_{1, 1};
};

} // namespace

ModeResult refineModesOnGrids(const ModeSearch& search) {
    return search.medium.even ? GridRefinement<double>(search).run() : GridRefinement<Complex>(search).run();
}

double gridSolveBytes(const ModeRequest& request, double points, double waves, bool real) {
    const Size blockSize = blockSizeFor(request);
    const auto vectors = static_cast<double>(davidsonVectors(request.selectionOn({}).rule, blockSize) + blockSize);
    return gridOperatorBytes(points, waves) +
           2 * waves * vectors * static_cast<double>(real ? sizeof(double) : sizeof(Complex));
}

} // namespace quasiscope
