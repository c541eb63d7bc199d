#include "core/numerics/linear_algebra/selection.h"

#include "core/numerics/linear_algebra/dense.h"

#include <cmath>

namespace quasiscope {

double Selection::distance(double value) const {
    const double root = std::sqrt(std::max(value, 0.0));
    return rule == Rule::Nearest ? std::abs(root - std::sqrt(target)) : root;
}

std::vector<Size> Selection::order(const Eigen::VectorXd& values, const Eigen::VectorXd& weights) const {
    if (rule == Rule::Heaviest) {
        return ascendingOrder(-weights);
    }
    return ascendingOrder(values.unaryExpr([this](double value) { return distance(value); }));
}

Eigen::VectorXd Selection::allowances(const Eigen::VectorXd& values, const Eigen::VectorXd& weights, double accuracy,
                                      double slack) const {
    Eigen::VectorXd allowed = Eigen::VectorXd::Constant(values.size(), accuracy);
    for (Size pair = count; pair < values.size(); ++pair) {
        double margin = 0;
        if (rule == Rule::Heaviest) {
            // A near tie in weight may fall either way; whichever pair is ahead gets the full accuracy.
            const double lead = 1 - weights(pair) / std::max(weights(count - 1), 1e-300);
            margin = lead > 0.6 ? 1e3 : 3e-4 + 1e-2 * square(lead);
        } else {
            const double lead = distance(values(pair)) - distance(values(count - 1));
            margin = (2 * lead / std::sqrt(std::max(values(pair), 1e-300)) - slack) / 4;
        }
        allowed(pair) = std::max(accuracy, margin);
    }
    return allowed;
}

} // namespace quasiscope
