#pragma once

#include "core/design/design.h"
#include "core/studies/source/source_keys.h"
#include "core/studies/study.h"

namespace quasiscope {

/// One vector instead of a block leaves room for this many times `max_waves`.
constexpr Size sourceBudgetFactor = 20;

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
    std::vector<std::string> notes;
};

/// Sees the residuals so far, and the field of a coarser grid if one has been solved.
using SourceListener = std::function<void(const SourceResult&)>;

/// The study that a design's [source] table describes.
SourceResult solveSource(const Task& task, const Model& model, const SourceListener& listener = {});

/// The memory that a solve on a grid takes.
double sourceSolveBytes(double points, double waves);

/// A solution on the view grid, finely enough to measure errors with.
Eigen::MatrixX3cd sampleForErrors(const Task& task, const Model& model, const WaveSum& field);
FieldErrors errorsBetween(const Eigen::MatrixX3cd& values, const Eigen::MatrixX3cd& reference);

const Study& sourceStudy();

} // namespace quasiscope
