#pragma once

#include "core/engines/membranes/membrane_search.h"

namespace quasiscope {

/// Ever finer grids for a stack's modes near a frequency. Each refines both the plane and the depth, so that the change
/// between two holds the error of both.
class MembraneLevels {
public:
    /// Whether the engine can take the stack: dielectric patterns with a common cell, and not too many layers. RCWA
    /// does better for a grating's modes, so those of rank 1 are taken only if asked for.
    static bool suit(const PreparedStack& stack, double frequency, int leastRank = 2);

    /// The stack must suit, and outlive them.
    MembraneLevels(const PreparedStack& prepared, double frequency);

    const PreparedStack& stack;
    const double tunedTo;
    const bool isSharp;
    /// Of the common cell, in a².
    const double area;

    [[nodiscard]] MembraneLevel at(int level) const;
    /// As in MembraneGrid.
    [[nodiscard]] double resolutionAt(int level) const;
    /// About, of one field.
    [[nodiscard]] double unknownsAt(int level) const;
    /// About, of the preconditioner's dense matrix.
    [[nodiscard]] double guidedModes() const;
    /// Whether the patterns are sampled finely enough for it, and it is within the budget of basis.max_waves.
    [[nodiscard]] bool allow(int level, Size mostWaves) const;
    /// About the share by which the averaging raises frequencies on a level.
    [[nodiscard]] double biasAt(int level) const;

private:
    /// The largest of the groups' halfPowerRadius.
    double features_;
    double firstResolution_;
};

/// For each of some fields (a row), the share that it has of each earlier one, on the same equation. A row adds up to
/// 1, or is 0 if it is like none. Small shares are left out.
Eigen::MatrixXd sharesBetween(const Task& task, BlockIn<Complex> fields, BlockIn<Complex> earlier);

} // namespace quasiscope
