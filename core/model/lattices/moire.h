#pragma once

#include "core/model/quasiperiodic/parent_space.h"
#include "core/model/structure_spec.h"

namespace quasiscope {

/// S = Rz(α)·Rx(β)·Rz(γ), for angles in degrees. Exact at multiples of 90°.
Eigen::Matrix3d eulerRotation(const Vector3& degrees);

/// For a moiré, P = [B₁ | Sᵀ·B₂ / ratio], where each B holds a lattice's reciprocal vectors; for a crystal, P = B₁.
ParentSpace latticeSpace(const StructureSpec& spec, const Constants& constants);

/// The formula with a moiré's v1 and v2 spelt out in x1…xn.
std::string spellOutSublattices(const ParentSpace& space, std::string formula);

Vector3 evaluateVector(const std::string& key, const TypedVector& typed, const Constants& constants,
                       Measure measure = Measure::Plain);

/// Those that the lengths on one of a structure's lattices are evaluated with. A moiré's second has its own constant.
Constants constantsOfLattice(const StructureSpec& spec, const Constants& constants, std::size_t lattice);

} // namespace quasiscope
