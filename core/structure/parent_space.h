#pragma once

#include "core/numerics/torus_function.h"
#include "core/structure/formula.h"

namespace quasiscope {

/// What the formulas of one structure may mention: the angles x1…xn, named functions of them, and the parameters.
struct ParentSpace {
    struct NamedFunction {
        std::string name;
        std::function<double(const TorusPoint&)> value;
        std::vector<int> axes;
    };

    Eigen::Matrix3Xd projection;
    std::vector<NamedFunction> functions;
    Constants constants;

    [[nodiscard]] int axes() const { return static_cast<int>(projection.cols()); }
    [[nodiscard]] Formula parse(const std::string& key, const std::string& text) const;

    /// Refuses a formula that is not 2π-periodic in each angle, saying where.
    [[nodiscard]] TorusFunction function(const std::string& key, const Formula& formula) const;

    /// Pᵀz.
    [[nodiscard]] TorusPoint pointAt(const Vector3& position) const;
    /// "x = (0, 3.142, …)", with the angles brought between −π and π.
    [[nodiscard]] std::string describe(const TorusPoint& point) const;
};

} // namespace quasiscope
