#pragma once

#include "core/engines/fields/wave_sum.h"
#include "core/engines/plane_waves/basis/truncation.h"
#include "core/keys/diagnostic.h"
#include "core/model/structure.h"

namespace quasiscope {

/// One vector instead of a block leaves room for this many times `max_waves`.
constexpr Size sourceBudgetFactor = 20;

using VectorFunction = std::array<TorusFunction, 3>;

struct SourceRequest {
    std::shared_ptr<const Structure> structure;
    BasisLimits limits;
    Size maxWaves = 0;
    double kappa = 0;
    /// g, or what it is the curl of, and the key that errors in it are laid to.
    VectorFunction source;
    bool isCurl = false;
    std::string key;
    /// Whether ε or the source may jump.
    bool jumps = false;
    double accuracy = 0;
    /// The change of u from grid to grid is measured at this many points along each axis.
    Size probePoints = 0;
};

struct FieldErrors {
    /// The root mean square and the greatest value of |u − reference| over the view grid.
    double l2 = 0;
    double max = 0;
};

/// A solution of ∇×(ε⁻¹∇×u) + κu = g.
struct SourceResult {
    WaveSum field;
    Size unknowns = 0;
    /// |g − (A + κ)u| / |g| after each iteration on the last grid.
    std::vector<double> residuals;
    /// With N absent: from the changes of u between grids and without M, and any share of ε or g that the last one
    /// passes over.
    std::optional<double> errorEstimate;
    /// Against `exact`, if the design gives it.
    std::optional<FieldErrors> errors;
    bool converged = false;
    bool provisional = false;
    Diagnostics notes;
};

/// Sees the residuals so far, and the field of a coarser grid if one has been solved.
using SourceListener = std::function<void(const SourceResult&)>;

SourceResult solveSourceProblem(const Task& task, const SourceRequest& request, const SourceListener& listener);

/// The memory that a solve on a grid takes.
double sourceSolveBytes(double points, double waves);

FieldErrors errorsBetween(const Eigen::MatrixX3cd& values, const Eigen::MatrixX3cd& reference);

} // namespace quasiscope
