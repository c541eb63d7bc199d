#pragma once

#include "core/model/quasiperiodic/parent_space.h"
#include "core/model/quasiperiodic/torus.h"

#include <optional>

namespace quasiscope {

/// ε on a torus.
struct Material {
    /// Of a tensor, the mean of its diagonal: that is for pictures and estimates, never for solving.
    TorusFunction permittivity;
    /// Symmetric, along x, y and z. Empty if ε is a scalar everywhere.
    TensorFunction tensor;
    /// Whether the tensor couples z to x or y.
    bool tiltsZ = false;
    /// The share of space that may hold the wrong material, since a level set's level is found from samples.
    double fillError = 0;
    /// What holds inside the last level set, as a formula.
    std::string condition;

    [[nodiscard]] bool isAnisotropic() const { return static_cast<bool>(tensor.makeEvaluator); }
    /// The tensor, or the scalar as one.
    [[nodiscard]] TensorFunction asTensor() const;

    /// `change` is applied to each of the two functions.
    template <class Change> [[nodiscard]] Material changed(const Change& change) const {
        return {change(permittivity), change(tensor), tiltsZ, fillError, condition};
    }
    void setMaterial(Material material) { *this = std::move(material); }
    void shiftBy(const TorusPoint& shift) {
        *this = changed([&](const auto& function) { return shifted(function, shift); });
    }
};

/// Part of space, filled with one material.
struct Region {
    /// How far inside the surface a point is, in a; negative outside.
    TorusFunction depth;
    Eigen::Matrix3d permittivity;
    /// As in Material.
    double fillError = 0;
    std::string condition;
    /// Its place among the design's shapes.
    std::size_t shape = 0;
    /// In a: the middles of its copies in one cell, and the vectors that it repeats along. A level set has neither.
    std::vector<Vector3> middles;
    Eigen::Matrix3Xd periods = Eigen::Matrix3Xd(3, 0);
    /// Which of the structure's lattices it stands on, if any.
    std::optional<std::size_t> lattice;
};

/// The regions laid over the background in turn. Over `softEdge`, ε makes 84% of its change.
Material overlay(const Material& background, const std::vector<Region>& regions, double softEdge);

/// The one, three or nine formulas of an ε as it is typed. Throws InputError under `key`.
std::vector<std::string> entriesOfPermittivity(const std::string& key, const std::string& typed);

/// A typed ε with each of its formulas rewritten.
std::string withEachEntry(const std::string& key, const std::string& typed,
                          const std::function<std::string(const std::string&)>& rewrite);

/// A typed ε whose formulas vary in space, and one whose formulas do not.
Material materialOfFormulas(const std::string& key, const std::string& typed, const ParentSpace& space);
Eigen::Matrix3d evaluatePermittivity(const std::string& key, const std::string& typed, const Constants& constants);

/// A symmetric tensor's eigenvalues, rising.
Vector3 principalValues(const Eigen::Matrix3d& tensor);

/// Whether ε is a positive, finite scalar or tensor.
inline bool isPhysical(const Eigen::Matrix3d& tensor) {
    return tensor.allFinite() && principalValues(tensor)(0) > 0;
}

} // namespace quasiscope
