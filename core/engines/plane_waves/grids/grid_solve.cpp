#include "core/engines/plane_waves/grids/grid_solve.h"

#include "core/engines/plane_waves/basis/nearest_aliases.h"
#include "core/numerics/linear_algebra/davidson.h"
#include "core/numerics/linear_algebra/dense.h"

#include <Eigen/LU>
#include <fmt/format.h>

namespace quasiscope {

template <class Scalar> void GridSolve<Scalar>::requireRoom(const Truncation& truncation) const {
    const auto points = static_cast<double>(pointsIn(truncation.gridShape()));
    const auto waves = static_cast<double>(truncation.countWaves(search_.task));
    const double bytes = gridSolveBytes(request_, points, waves, !isComplex<Scalar>);
    requireMemory(bytes, "basis.N", adviceOnSize(truncation, bytes));
}

template <class Scalar> WaveSet GridSolve<Scalar>::wavesOf(const Task& task, const Truncation& truncation) const {
    const Structure& structure = *search_.medium.structure;
    const Torus& torus = truncation.torus();
    // What a box falls onto in a reduced torus is as symmetric as the box.
    if (request_.limits.collocation || (torus.isReduced() && !structure.isPeriodic())) {
        return truncation.allWaves(task);
    }
    Eigen::VectorXd centre = structure.isPeriodic()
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

// Its steps take half the time. They only give the start, so the answer and its residual are those of double precision.
template <class Scalar>
Eigenpairs<Scalar> GridSolve<Scalar>::solveInSinglePrecision(const Task& task, const Truncation& truncation,
                                                             const WaveSet& waves, EigenRequest request,
                                                             const Block<Scalar>& start) const {
    using Short = SingleOf<Scalar>;
    constexpr int mostSteps = 40;
    const GridOperator<Short> maxwell(task, search_.medium, *material_, truncation, waves);
    // Near Γ, the smallest eigenvalue would drown in the rounding of the largest.
    if (maxwell.lowerBound().minCoeff() < 1e-6 * maxwell.lowerBound().maxCoeff() ||
        8 * request.blockSize > maxwell.size()) {
        return {};
    }
    request.accuracy = std::max(request.accuracy, 1e-7);
    request.maxIterations = mostSteps;
    const Eigenpairs<Short> found = solveByDavidson<Short>(task, maxwell, request, start.template cast<Short>());
    Eigenpairs<Scalar> rough;
    rough.iterations = found.iterations;
    if (found.vectors.allFinite()) {
        rough.values = found.values;
        rough.vectors = found.vectors.template cast<Scalar>();
    }
    return rough;
}

template <class Scalar>
Block<Scalar> GridSolve<Scalar>::solveOn(const Task& task, const Truncation& truncation, double accuracy,
                                         EigenMethod method) {
    requireRoom(truncation);
    task.progress(0, fmt::format("Sampling ε on {} points", fmt::join(truncation.gridShape(), "×")));
    WaveSet waves = wavesOf(task, truncation);
    const Selection selection = request_.selectionOn(waves);
    if (waves.size() == 0) {
        return {};
    }
    maxwell_.reset();
    material_ = search_.materialOn(truncation.gridShape());
    maxwell_ = std::make_unique<GridOperator<Scalar>>(task, search_.medium, *material_, truncation, waves);
    Block<Scalar> start;
    if (pairs.count() > 0) {
        start = waves.adopt<Scalar>(task, waves_, pairs.vectors);
    } else if (search_.hint != nullptr) {
        start = startFrom<Scalar>(task, *search_.hint, waves);
    }
    const Size blockSize = std::min(std::max(blockSizeFor(request_), pairs.count()), waves.unknowns());
    const int iterations = pairs.iterations;
    const EigenRequest wanted{
        .selection = selection, .blockSize = blockSize, .accuracy = accuracy, .splitsClosePairs = true};
    Eigenpairs<Scalar> rough;
    if (constexpr Size fewestForSingle = 2000;
        waves.size() > fewestForSingle && selection.rule == Selection::Rule::Lowest && method == EigenMethod::Block) {
        rough = solveInSinglePrecision(task, truncation, waves, wanted, start);
    }
    pairs = search_.solve(task, waves, *maxwell_, wanted, rough.count() > 0 ? rough.vectors : start, method);
    pairs.iterations += iterations + rough.iterations;
    if (selection.rule == Selection::Rule::Nearest) {
        pairs.keepFirst(blockSize);
    }
    waves_ = std::move(waves);
    limits_ = truncation.limits();
    return start;
}

template <class Scalar> ModeResult GridSolve<Scalar>::result() const {
    if (!maxwell_) {
        throw InputError("basis.M", "M leaves no wave on any grid. Raise it.");
    }
    ModeResult modes = collectModes(search_.task, request_, waves_, *maxwell_, pairs);
    modes.product = "fft";
    modes.overlooked = request_.limits.collocation ? 0 : overlooked();
    if ((search_.medium.structure->sharp || search_.medium.isAnisotropic()) && request_.withEnergyProfile) {
        const Truncation truncation(search_.task, search_.medium.torus, request_.bloch, limits_);
        modes.electric =
            electricOnGrid(search_.task, *material_, truncation, waves_, modes.coefficients, modes.frequencies());
    }
    return modes;
}

template class GridSolve<double>;
template class GridSolve<Complex>;

} // namespace quasiscope
