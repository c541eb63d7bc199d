#pragma once

#include "core/engines/lanczos/cell_operator.h"

namespace quasiscope {

/// Solves (A − f²)·x = b roughly, for a frequency f inside the spectrum, by preconditioned MINRES. The steps that it
/// takes go as f over its distance from the nearest modes, and do not depend on the grid.
class ShiftedSolver {
public:
    /// For frequencies near this one. The operator must outlive it.
    ShiftedSolver(const Task& task, const CellOperator& maxwell, double frequency);

    /// Replaces b by x. It stops when the residual has fallen by `tolerance`, or after `mostSteps`. It works
    /// in the space across the orthonormal columns of `across`.
    void solve(double shift, CellOperator::VectorOut vector, double tolerance, int mostSteps,
               BlockIn<Single> across = Block<Single>());
    /// Weakens the short waves, of which no mode near f holds much.
    void smooth(CellOperator::VectorOut vector) const { maxwell_.apply(preconditioner_, vector, vector); }
    /// The length of a unit vector's residual over f², in the preconditioner's norm. The short waves, which hardly move
    /// an eigenvalue, count for little in it. An eigenvalue lies within about this relative distance.
    [[nodiscard]] double sizeOfResidual(CellOperator::VectorIn residual);

    /// In all solves so far.
    [[nodiscard]] int steps() const { return steps_; }

private:
    void removeParts(BlockIn<Single> along, CellOperator::VectorOut vector) const;

    Task task_;
    const CellOperator& maxwell_;
    double frequency_;
    CellOperator::Tables preconditioner_;
    Eigen::MatrixXcf room_;
    int steps_ = 0;
};

} // namespace quasiscope
