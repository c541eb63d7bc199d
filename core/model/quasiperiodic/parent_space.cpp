#include "core/model/quasiperiodic/parent_space.h"

#include "core/model/formulas/spatial_formula.h"

#include <fmt/format.h>

#include <set>

namespace quasiscope {
namespace {

void requirePeriodic(const std::string& key, const ParentSpace& space, const TorusFunction& function) {
    const TorusFunction::Evaluator evaluate = function.makeEvaluator();
    Random random(3);
    for (int trial = 0; trial < 96; ++trial) {
        const TorusPoint point = randomPoint(random);
        const double value = evaluate(point);
        for (const int axis : function.axes) {
            TorusPoint shifted = point;
            shifted[axis] += trial % 2 == 0 ? twoPi : -twoPi;
            const double other = evaluate(shifted);
            if (std::abs(other - value) > 1e-8 * (1 + std::abs(value))) {
                throw InputError(key, fmt::format("The formula is not 2π-periodic in x{0}: it is {1:.6g} at {2} and "
                                                  "{3:.6g} one period along x{0}. Use whole multiples of x{0} inside "
                                                  "sin or cos, and put any other factor into P.",
                                                  axis + 1, value, space.describe(point), other));
            }
        }
    }
}

} // namespace

std::vector<std::string> ParentSpace::variables() const {
    std::vector<std::string> names(axes() + sublattices.size());
    for (int name = 0; name < std::ssize(names); ++name) {
        names[name] = name < axes() ? fmt::format("x{}", name + 1) : fmt::format("v{}", name - axes() + 1);
    }
    return names;
}

std::string ParentSpace::lift(const std::string& key, const std::string& text) const {
    return SpatialFormula(key, text, variables(), constants).lifted(projection);
}

Formula ParentSpace::parse(const std::string& key, const std::string& text) const {
    return {key, lift(key, text), variables(), constants};
}

TorusFunction ParentSpace::function(const std::string& key, const Formula& formula) const {
    std::set<int> axesUsed;
    std::vector<std::pair<int, Sublattice>> derived;
    for (const int variable : formula.variablesUsed()) {
        if (variable < axes()) {
            axesUsed.insert(variable);
        } else {
            derived.emplace_back(variable, sublattices[variable - axes()]);
            std::ranges::copy(derived.back().second.axisList(), std::inserter(axesUsed, axesUsed.end()));
        }
    }
    TorusFunction result;
    result.axes.assign(axesUsed.begin(), axesUsed.end());
    result.makeEvaluator = [formula, derived]() -> TorusFunction::Evaluator {
        return [evaluate = formula.evaluator(), derived](const TorusPoint& point) {
            std::array<double, maxAxes + 2> values{};
            std::ranges::copy(point, values.begin());
            for (const auto& [variable, lattice] : derived) {
                values[variable] = lattice.wave(point);
            }
            return evaluate(values.data());
        };
    };
    requirePeriodic(key, *this, result);
    return result;
}

TorusPoint ParentSpace::pointAt(const Vector3& position) const {
    TorusPoint point{};
    for (int axis = 0; axis < axes(); ++axis) {
        point[axis] = projection.col(axis).dot(position);
    }
    return point;
}

std::string ParentSpace::describe(const TorusPoint& point) const {
    std::vector<double> angles(axes());
    for (int axis = 0; axis < axes(); ++axis) {
        angles[axis] = std::round(1000 * std::remainder(point[axis], twoPi)) / 1000 + 0.0;
    }
    return fmt::format("x = ({})", fmt::join(angles, ", "));
}

} // namespace quasiscope
