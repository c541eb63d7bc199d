#pragma once

#include "core/engines/mode_result.h"
#include "core/engines/parity.h"
#include "core/engines/plane_waves/maxwell/grid_material.h"
#include "core/numerics/linear_algebra/subproblem.h"

namespace quasiscope {

/// Is offered each coarse answer. Making one costs a copy, so it is made only if the listener calls for it.
using ProvisionalListener = std::function<void(const std::function<ModeResult()>&)>;

/// What the ways of finding modes among plane waves all work from.
struct ModeSearch {
    const Task& task;
    const Medium& medium;
    const ModeRequest& request;
    const Truncation& truncation;
    /// Modes of a nearby problem on the same torus, to start from; may be null.
    const ModeResult* hint = nullptr;
    ProvisionalListener provisional;
    std::function<std::shared_ptr<const GridMaterial>(const GridShape&)> materialOn;

    /// Solves among the polarisations and parities that the request allows.
    template <class Scalar>
    [[nodiscard]] Eigenpairs<Scalar> solve(const Task& step, const WaveSet& waves,
                                           const HermitianOperator<Scalar>& maxwell, const EigenRequest& wanted,
                                           const Block<Scalar>& start, EigenMethod method) const {
        const std::optional<Subspace> subspace = subspaceOf(request, waves);
        return subspace ? solveInSubspace(step, maxwell, *subspace, wanted, start, method)
                        : solveEigenproblem(step, maxwell, wanted, start, method);
    }
};

/// A result's vectors on other waves.
template <class Scalar> Block<Scalar> startFrom(const Task& task, const ModeResult& result, const WaveSet& waves) {
    if constexpr (isComplex<Scalar>) {
        return waves.adopt<Complex>(task, result.waves, result.coefficients);
    } else {
        return waves.adopt<double>(task, result.waves, result.coefficients.real());
    }
}

struct GrownModes {
    ModeResult result;
    /// The set grew until the whole grid became the cheaper; `result` is only a start for that.
    bool gridIsCheaper = false;
};

/// Grows a set of waves from the residual, with sparse products.
GrownModes growModes(const ModeSearch& search);

/// Uses every wave of a grid, with FFT products. With N absent it refines the grid.
ModeResult refineModesOnGrids(const ModeSearch& search);

/// For a sharp crystal whose N is absent: refines grids of its cell, and extrapolates. It goes on at least to `least`
/// points along the shortest side, and then only while the error is more than the request tolerates.
ModeResult extrapolateModesOnGrids(const ModeSearch& search, Size least);

/// The memory that the whole truncated problem takes on its grid.
double gridSolveBytes(const ModeRequest& request, double points, double waves, bool real);

} // namespace quasiscope
