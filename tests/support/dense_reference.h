#pragma once

#include "core/studies/modes/modes.h"

namespace quasiscope::test {

struct ReferenceSpectrum {
    /// All of them, rising.
    Eigen::VectorXd values;
    Eigen::VectorXd weights;
};

/// The truncated problem of a design with N given, assembled entry by entry and diagonalised whole. It shares no
/// code with the solver beyond evaluating ε: collocation from plain sums over the grid, and Galerkin's scheme from
/// plain sums over a grid of `quadrature` points an axis, merging equal wavevectors by comparing them.
ReferenceSpectrum solveByDefinition(const Model& model, int quadrature = 32);

} // namespace quasiscope::test
