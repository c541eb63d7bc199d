#pragma once

#include "core/numerics/types.h"

#include <vector>

namespace quasiscope {

/// Which eigenpairs of a positive definite operator are wanted.
struct Selection {
    enum class Rule {
        Lowest,
        Nearest,  ///< By the distance between square roots, from `target`.
        Heaviest, ///< By weight: the squared length of a vector's part in the rows `anchors`.
    };

    Rule rule = Rule::Lowest;
    Size count = 1;
    double target = 0;
    std::vector<Size> anchors;

    /// Positions from the most wanted pair to the least.
    [[nodiscard]] std::vector<Size> order(const Eigen::VectorXd& values, const Eigen::VectorXd& weights) const;

    /// The relative error that each pair, given in order(), may keep: `accuracy` for the wanted ones, and for the rest
    /// just enough to be sure that they are not wanted. `slack` is how far the wanted values may yet move.
    [[nodiscard]] Eigen::VectorXd allowances(const Eigen::VectorXd& values, const Eigen::VectorXd& weights,
                                             double accuracy, double slack = 0) const;

    /// How far a value lies from the best place, for Lowest and Nearest.
    [[nodiscard]] double distance(double value) const;
};

} // namespace quasiscope
