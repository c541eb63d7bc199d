#pragma once

#include "core/numerics/types.h"

#include <limits>

namespace quasiscope {

/// What an engine knows of how its answers approach their limit, as the step h of its levels shrinks.
struct Convergence {
    /// The error falls as hᵖ, with p between these.
    double slowestOrder = 1;
    double fastestOrder = HUGE_VAL;
    /// It keeps its sign, so the trend can be followed to the limit. Otherwise only its size falls.
    bool isMonotone = false;
    /// Up to this many levels may agree by luck, and their error gets a factor of safety.
    int coarseLevels = 2;
    /// No answer is accepted from fewer, while another is within the budget.
    int fewestLevels = 2;
    /// Where only its size is estimated: changes that shrink more slowly than declared are believed, down to this
    /// order.
    double leastOrder = HUGE_VAL;
    /// There too: the error can stand still over three levels, so the change before those has a say.
    bool hasPlateaus = false;
};

/// Some quantities on one level.
struct Level {
    /// A grid's spacing, or whatever the orders refer to. It is less than the last level's.
    double step = 1;
    Eigen::ArrayXd values;
    Convergence convergence;
    /// Where they change places or mix: for each (a row), the share that it has of each of the last level's. A row of
    /// zeros has no past. If this is empty they keep their places.
    Eigen::MatrixXd ancestry;
    /// The values are themselves distances from the last level, as of a field in some norm.
    bool isDistance = false;
    /// Their relative errors have one cause, as for frequencies on one grid, so none is taken to be far below the worst
    /// of the first `wanted`.
    bool sharesError = false;
    Size wanted = std::numeric_limits<Size>::max();
};

/// For one quantity of which only the distance from the last level is known; NaN on the first.
inline Level distanceLevel(double step, double distance, const Convergence& convergence) {
    return {step, Eigen::ArrayXd::Constant(1, distance), convergence, {}, true};
}

struct Estimates {
    Eigen::ArrayXd values;
    /// Absolute; infinite until a quantity has been seen on two levels.
    Eigen::ArrayXd errors;
};

/// The limits of some quantities, and their errors, from their values on ever finer levels.
///
/// Richardson extrapolation: if the error is C·hᵖ, a change d over a step that shrinks by the factor r leaves
/// d / (rᵖ − 1) to come. The limit is taken to lie in the span of these predictions, over the orders that are declared
/// or observed, widened by how far the last two changes disagree. A factor of safety for few levels follows Roache's
/// grid convergence index (J. Fluids Eng. 116, 405, 1994).
class Extrapolation {
public:
    Estimates add(const Level& level);

private:
    /// These two have the latest first. A change that is not known is NaN.
    Eigen::Array4d steps_ = Eigen::Array4d::Constant(NAN);
    Eigen::ArrayX3d changes_;
    Eigen::ArrayXd values_;
};

} // namespace quasiscope
