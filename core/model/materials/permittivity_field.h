#pragma once

#include "core/model/geometry/outline.h"
#include "core/model/materials/material.h"
#include "core/model/quasiperiodic/parent_space.h"
#include "core/model/quasiperiodic/torus.h"

#include <optional>
#include <span>

namespace quasiscope {

/// ε on a torus: shapes and formulas together, as the engines sample them.
struct PermittivityField {
    /// The real part. Of a tensor, the mean of its diagonal: that is for pictures and estimates, never for solving.
    TorusFunction permittivity;
    /// Symmetric, along x, y and z. Empty if ε is a scalar everywhere.
    TensorFunction tensor;
    /// The imaginary part; empty if there is none.
    TorusFunction loss;
    /// Whether the tensor couples z to x or y.
    bool tiltsZ = false;
    /// The share of space that may hold the wrong material, since a level set's level is found from samples.
    double fillError = 0;
    /// What holds inside the last level set, as a formula.
    std::string condition;
    /// Every curve on which a planar ε may jump; nothing if not all are known.
    std::optional<std::vector<Outlines>> outlines;
    /// Whether it is constant between them.
    bool isPiecewiseConstant = false;

    [[nodiscard]] bool isAnisotropic() const { return static_cast<bool>(tensor.makeEvaluator); }
    [[nodiscard]] bool isLossy() const { return static_cast<bool>(loss.makeEvaluator); }
    /// The tensor, or the scalar as one.
    [[nodiscard]] TensorFunction asTensor() const;

    /// `change` is applied to each of the functions.
    template <class Change> [[nodiscard]] PermittivityField changed(const Change& change) const {
        PermittivityField field{
            change(permittivity), change(tensor), change(loss), tiltsZ, fillError, condition, outlines,
            isPiecewiseConstant};
        for (Outlines& shape : field.outlines ? std::span(*field.outlines) : std::span<Outlines>()) {
            shape = shape.changed(change);
        }
        return field;
    }
    void setField(PermittivityField field) { *this = std::move(field); }
    void shiftBy(const TorusPoint& shift) {
        *this = changed([&](const auto& function) { return shifted(function, shift); });
    }
};

/// Boxes that hold all the copies of a solid, in turns of the lattice that it repeats along.
struct ShapeBounds {
    /// Where that lattice's angles start among those of Outlines::angles, and how many it has.
    int firstAxis = 0;
    int sides = 0;
    std::vector<Vector3> centres;
    /// Half of each side.
    Eigen::Array3d reach = Eigen::Array3d::Zero();
};

/// A shape with all its copies, and what fills it.
struct PlacedShape {
    /// How far inside the surface a point is, in a; negative outside.
    TorusFunction depth;
    Outlines outlines;
    /// Without centres if it may be anywhere.
    ShapeBounds bounds;
    Material material;
    /// As in PermittivityField.
    double fillError = 0;
    std::string condition;
    /// Its place among the design's shapes.
    std::size_t number = 0;
    /// In a: the middles of its copies in one cell, and the vectors that it repeats along. A level set has neither.
    std::vector<Vector3> middles;
    Eigen::Matrix3Xd periods = Eigen::Matrix3Xd(3, 0);
    /// Which of the structure's lattices it stands on, if any.
    std::optional<std::size_t> lattice;
};

/// The shapes laid over the background in turn. Over `softEdge`, ε makes 84% of its change.
PermittivityField overlay(const PermittivityField& background, const std::vector<PlacedShape>& shapes, double softEdge);

/// Of a typed ε whose formulas may vary in space, and be complex.
PermittivityField fieldOfFormulas(const std::string& key, const std::string& typed, const ParentSpace& space);

/// Tells that field where it jumps, if it does so only where a comparison changes.
void addOutlinesOfFormulas(PermittivityField& field, const std::string& key, const std::vector<std::string>& entries,
                           const ParentSpace& space);

} // namespace quasiscope
