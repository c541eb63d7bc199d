#include "core/basis/nearest_aliases.h"
#include "core/maxwell/grid_operator.h"
#include "core/numerics/davidson.h"
#include "core/numerics/dense.h"
#include "core/solver/grid_ladder.h"
#include "core/solver/mode_search.h"

#include <Eigen/LU>
#include <fmt/format.h>

namespace quasiscope {
namespace {

Size blockSizeFor(const ModeRequest& request) {
    return request.count + 2 + request.count / 8;
}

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
std::vector<BasisLimits> ladderFor(const ModeSearch& search) {
    const ModeRequest& request = search.request;
    std::vector<BasisLimits> levels = gridLadder(search.medium.torus, request.limits, request.maxWaves);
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
    explicit GridRefinement(const ModeSearch& search) : search_(search), request_(search.request) {}

    ModeResult run() {
        const bool given = search_.truncation.isFinite();
        const std::vector<BasisLimits> levels = given ? coarseToGiven(search_.truncation) : ladderFor(search_);
        if (given) {
            requireRoom(search_.truncation);
        }
        for (std::size_t level = given && search_.hint != nullptr ? levels.size() - 1 : 0;; ++level) {
            const bool last = level + 1 == levels.size();
            const auto share = [&](std::size_t done) {
                return std::pow(0.3, static_cast<double>(levels.size() - done));
            };
            const Task step = search_.task.part(share(level), share(level + 1));
            if (given && last) {
                solveLevel(step, search_.truncation, 0.5 * request_.accuracy, request_.method);
                return result();
            }
            const double accuracy =
                std::max(0.1 * request_.accuracy, given ? 1e-4 : std::min(1e-4, 1e-3 * changes_.back()));
            solveLevel(step, Truncation(step, search_.medium.torus, request_.bloch, levels[level]), accuracy,
                       given ? EigenMethod::Block : request_.method);
            estimateGridError();
            const Size wanted = std::min(request_.count, pairs_.count());
            if (!given &&
                (last || (wanted == request_.count && pairs_.errors.head(wanted).maxCoeff() < request_.accuracy))) {
                return result();
            }
            if (search_.provisional && wanted > 0) {
                search_.provisional([&] { return result(); });
            }
        }
    }

private:
    void requireRoom(const Truncation& truncation) const {
        const auto points = static_cast<double>(pointsIn(truncation.gridShape()));
        const auto waves = static_cast<double>(truncation.countWaves(search_.task));
        const double bytes = gridSolveBytes(request_, points, waves, !isComplex<Scalar>);
        requireMemory(bytes, "basis.N", adviceOnSize(truncation, bytes));
    }

    [[nodiscard]] WaveSet wavesOf(const Task& task, const Truncation& truncation) const {
        const Structure& structure = *search_.medium.structure;
        const Torus& torus = truncation.torus();
        // What a box falls onto in a reduced torus is as symmetric as the box.
        if (request_.limits.collocation || (torus.isReduced() && !structure.isPeriodic())) {
            return truncation.allWaves(task);
        }
        Eigen::VectorXd centre =
            structure.isPeriodic()
                ? Eigen::VectorXd(-dualBasis(torus.generators).transpose().lazyProduct(request_.bloch))
                : Eigen::VectorXd::Zero(torus.axes());
        // Around a distant k, the shortest waves would leave out the one that weight is measured on.
        for (int axis = 0; axis < torus.axes() && request_.select == Select::Strongest; ++axis) {
            if (std::abs(centre(axis)) > std::max(0.7, static_cast<double>(truncation.gridShape()[axis]) / 3)) {
                centre.setZero();
            }
        }
        return nearestAliases(task, truncation, structure.metric().inverse(), centre);
    }

    void solveLevel(const Task& task, const Truncation& truncation, double accuracy, EigenMethod method) {
        requireRoom(truncation);
        task.progress(0, fmt::format("Sampling ε on {} points", fmt::join(truncation.gridShape(), "×")));
        WaveSet waves = wavesOf(task, truncation);
        const Selection selection = request_.selectionOn(waves);
        if (waves.size() == 0) {
            return;
        }
        maxwell_.reset();
        material_ = search_.materialOn(truncation.gridShape());
        maxwell_ = std::make_unique<GridOperator<Scalar>>(task, search_.medium, *material_, truncation, waves);
        Block<Scalar> start;
        if (pairs_.count() > 0) {
            start = waves.adopt<Scalar>(task, waves_, pairs_.vectors);
        } else if (search_.hint != nullptr) {
            start = startFrom<Scalar>(task, *search_.hint, waves);
        }
        const Size blockSize = std::min(std::max(blockSizeFor(request_), pairs_.count()), waves.unknowns());
        const int iterations = pairs_.iterations;
        pairs_ = search_.solve(task, *maxwell_, {selection, blockSize, accuracy}, start, method);
        pairs_.iterations += iterations;
        if (selection.rule == Selection::Rule::Nearest) {
            pairs_.keepFirst(blockSize);
        }
        waves_ = std::move(waves);
        limits_ = truncation.limits();
    }

    void estimateGridError() {
        const Size wanted = std::min(request_.count, pairs_.count());
        Eigen::VectorXd values = pairs_.values.head(wanted);
        std::sort(values.begin(), values.end());
        changes_.push_back(wanted > 0 && values.size() == coarserValues_.size()
                               ? (coarserValues_.array() / values.array() - 1).abs().maxCoeff()
                               : 1);
        coarserValues_ = values;
        pairs_.errors.array() +=
            errorAfter(changes_, search_.medium.structure->sharp) + (material_ ? material_->overlooked() : 0);
    }

    [[nodiscard]] ModeResult result() const {
        if (!maxwell_) {
            throw InputError("basis.M", "M leaves no wave on any grid. Raise it.");
        }
        ModeResult modes = collectModes(search_.task, request_, waves_, *maxwell_, pairs_);
        modes.product = "fft";
        modes.overlooked = request_.limits.collocation ? 0 : material_->overlooked();
        if (search_.medium.structure->sharp && request_.withEnergyProfile) {
            const Truncation truncation(search_.task, search_.medium.torus, request_.bloch, limits_);
            modes.electric =
                electricOnGrid(search_.task, *material_, truncation, waves_, modes.coefficients, modes.frequencies());
        }
        return modes;
    }

    const ModeSearch& search_;
    const ModeRequest& request_;
    BasisLimits limits_;
    WaveSet waves_;
    std::shared_ptr<const GridMaterial> material_;
    std::unique_ptr<GridOperator<Scalar>> maxwell_;
    Eigenpairs<Scalar> pairs_;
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
