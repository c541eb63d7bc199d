#pragma once

#include "core/engines/cells/cell_grid.h"
#include "core/engines/elements/planar_modes.h"
#include "core/engines/fitted/element_space.h"

#include <span>

namespace quasiscope {

/// What the integrals over a cell say of a mode.
struct ModeIntegrals {
    /// The Rayleigh quotient, which keeps its digits however near 0 it is.
    double eigenvalue = 0;
    /// As in Mode.
    Vector3 groupVelocity = Vector3::Zero();
    double weight = 0;
    double ipr = 0;
    double highEpsilonShare = 0;
    double volume = 0;
};

std::vector<ModeIntegrals> integrateModes(const Task& task, const ElementSpace& space, const Vector3& bloch,
                                          std::span<const PlanarMode> modes);

/// Mixes the modes of each run, which have one frequency, into those that part as k moves away from Γ. Their velocities
/// are then the slopes of the bands.
void separateEqualModes(const Task& task, const ElementSpace& space, const Vector3& bloch,
                        const std::vector<std::span<PlanarMode>>& runs);

/// For a grid to give fields on: some dozens of points along a period of a small cell, and fifteen in a large one.
double spacingOfFields(const Structure& crystal, double frequency);

/// The modes as sums of the plane waves of a grid over the same crystal.
std::vector<CellField> fieldsOnGrid(const Task& task, const ElementSpace& space, const Vector3& bloch,
                                    std::span<const PlanarMode> modes, const CellGrid& grid);

} // namespace quasiscope
