#pragma once

#include "core/model/lattices/sublattice.h"
#include "core/model/quasiperiodic/tiling.h"
#include "core/numerics/fourier/torus_function.h"

namespace quasiscope {

struct PointSet;

/// What the formulas of one structure may mention: the angles x1…xn, the lattices' waves, and the parameters.
struct ParentSpace {
    Eigen::Matrix3Xd projection;
    /// Of a moiré or a crystal; formulas know their waves as v1 and v2.
    std::vector<Sublattice> sublattices;
    Constants constants;
    std::optional<Tiling> tiling;
    /// Its cell is the one lattice, whose sites are those of its network.
    std::shared_ptr<const PointSet> pointSet;

    [[nodiscard]] int axes() const { return static_cast<int>(projection.cols()); }
    /// The formula in x1…xn, with any x, y and z rewritten.
    [[nodiscard]] std::string lift(const std::string& key, const std::string& text) const;
    [[nodiscard]] std::vector<std::string> variables() const;
    [[nodiscard]] Formula parse(const std::string& key, const std::string& text) const;

    /// Refuses a formula that is not 2π-periodic in each angle, saying where.
    [[nodiscard]] TorusFunction function(const std::string& key, const Formula& formula) const;

    /// Pᵀz.
    [[nodiscard]] TorusPoint pointAt(const Vector3& position) const;
    /// "x = (0, 3.142, …)", with the angles brought between −π and π.
    [[nodiscard]] std::string describe(const TorusPoint& point) const;
};

} // namespace quasiscope
