#pragma once

#include "core/engines/lanczos/cell_operator.h"

// Modes inside the spectrum of one grid, with none of the bands below them.
namespace quasiscope {

struct InteriorModes {
    /// f².
    Eigen::ArrayXd values;
    /// An eigenvalue lies within about this relative distance.
    Eigen::ArrayXd residuals;
    /// Orthonormal.
    Block<Single> vectors;
    /// Whether they meet the tolerance.
    bool converged = false;
    /// Of MINRES, in all.
    int steps = 0;

    [[nodiscard]] InteriorModes inRisingOrder() const;
};

struct InteriorRequest {
    double frequency = 0;
    Size count = 1;
    /// The residual that each may keep.
    double tolerance = 1e-4;
    /// Another mode may be nearer by this share of the frequency.
    double slack = 0;
};

/// The modes nearest a frequency, the nearest first. The columns of `start` are hints; there may be any number.
InteriorModes findInteriorModes(const Task& task, const CellOperator& maxwell, const InteriorRequest& request,
                                BlockIn<Single> start = Block<Single>());

/// The spacing, in a, of a grid to search on, for a relative `accuracy` in f² that finer ones are to reach.
double searchSpacing(const Structure& structure, double frequency, double accuracy);
/// A residual well below the mean spacing of the modes at a frequency, so that each is a single one.
double toleranceToPartModes(const CellOperator& maxwell, double frequency);

/// What the modes of another grid become on this one, in rising frequency. `ancestry` is as in Level. Where modes lie
/// closer than the tolerance, each becomes a mixture of some, at the mean of their frequencies.
InteriorModes followInteriorModes(const Task& task, const CellOperator& maxwell, const CellOperator& other,
                                  const InteriorModes& modes, double tolerance, Eigen::MatrixXd& ancestry);

/// The memory that each of those takes for a point of the grid, with the grid's own and the operator's.
double bytesToFind(Size count);
double bytesToFollow(Size count);

} // namespace quasiscope
