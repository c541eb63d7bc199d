#pragma once

#include "core/numerics/multi_index.h"
#include "core/numerics/runtime/parallel.h"

#include <functional>
#include <vector>

namespace quasiscope {

/// A function of angles, 2π-periodic in each.
template <class Value> struct TorusMap {
    /// Evaluates the function. It may keep state, so each thread needs its own.
    using Evaluator = std::function<Value(const TorusPoint&)>;

    std::function<Evaluator()> makeEvaluator;
    /// The axes that it may depend on, rising.
    std::vector<int> axes;

    /// The function followed by `outer`.
    [[nodiscard]] TorusMap<double> then(const std::function<double(const Value&)>& outer) const {
        return {[make = makeEvaluator, outer]() -> TorusMap<double>::Evaluator {
                    return [inner = make(), outer](const TorusPoint& point) { return outer(inner(point)); };
                },
                axes};
    }

    /// The function after a move of its point, which makes it depend on `newAxes`. An empty function stays so.
    template <class Move> [[nodiscard]] TorusMap after(const Move& move, std::vector<int> newAxes) const {
        if (!makeEvaluator) {
            return {};
        }
        return {[make = makeEvaluator, move]() -> Evaluator {
                    return [inner = make(), move](const TorusPoint& point) { return inner(move(point)); };
                },
                std::move(newAxes)};
    }
};

using TorusFunction = TorusMap<double>;
using TensorFunction = TorusMap<Eigen::Matrix3d>;

/// x ↦ function(x + shift).
template <class Value> TorusMap<Value> shifted(const TorusMap<Value>& function, const TorusPoint& shift) {
    return function.after(
        [shift](TorusPoint point) {
            std::ranges::transform(point, shift, point.begin(), std::plus<>());
            return point;
        },
        function.axes);
}

/// One evaluator for each worker of a task, made when first used.
template <class Value> class Evaluators {
public:
    using Evaluator = typename TorusMap<Value>::Evaluator;

    Evaluators(const Task& task, const TorusMap<Value>& function)
        : make_(function.makeEvaluator), made_(task.threads()) {}

    const Evaluator& operator[](int worker) {
        if (!made_[worker]) {
            made_[worker] = make_();
        }
        return made_[worker];
    }

private:
    std::function<Evaluator()> make_;
    std::vector<Evaluator> made_;
};

/// Multiples of square roots of primes fill a torus far more evenly than random points.
inline TorusPoint evenlySpreadPoint(int number) {
    static constexpr std::array<double, maxAxes> primes{5, 2, 3, 7, 11, 13, 17, 19};
    TorusPoint point{};
    std::ranges::transform(primes, point.begin(), [&](double prime) {
        const double turns = (number + 0.5) * std::sqrt(prime);
        return twoPi * (turns - std::floor(turns));
    });
    return point;
}

/// The points where each angle is 0 or π. Extremes and small features usually sit there.
inline std::vector<TorusPoint> halfTurnPoints(int axes) {
    std::vector<TorusPoint> points(std::size_t{1} << static_cast<unsigned>(axes));
    for (std::size_t corner = 0; corner < points.size(); ++corner) {
        for (unsigned axis = 0; axis < maxAxes; ++axis) {
            points[corner][axis] = pi * ((corner >> axis) & 1U);
        }
    }
    return points;
}

inline TorusPoint randomPoint(Random& random) {
    TorusPoint point{};
    for (double& angle : point) {
        angle = random.uniform(-pi, pi);
    }
    return point;
}

} // namespace quasiscope
