#pragma once

#include "core/numerics/multi_index.h"
#include "core/numerics/parallel.h"

#include <functional>
#include <vector>

namespace quasiscope {

/// A real function of angles, 2π-periodic in each.
struct TorusFunction {
    /// Evaluates the function. It may keep state, so each thread needs its own.
    using Evaluator = std::function<double(const TorusPoint&)>;

    std::function<Evaluator()> makeEvaluator;
    /// The axes that it may depend on, rising.
    std::vector<int> axes;

    /// The function followed by `outer`.
    [[nodiscard]] TorusFunction then(const std::function<double(double)>& outer) const {
        return {[make = makeEvaluator, outer]() -> Evaluator {
                    return [inner = make(), outer](const TorusPoint& point) { return outer(inner(point)); };
                },
                axes};
    }
};

/// One evaluator for each worker of a task, made when first used.
class Evaluators {
public:
    Evaluators(const Task& task, const TorusFunction& function)
        : make_(function.makeEvaluator), made_(task.threads()) {}

    const TorusFunction::Evaluator& operator[](int worker) {
        if (!made_[worker]) {
            made_[worker] = make_();
        }
        return made_[worker];
    }

private:
    std::function<TorusFunction::Evaluator()> make_;
    std::vector<TorusFunction::Evaluator> made_;
};

inline TorusPoint randomPoint(Random& random) {
    TorusPoint point{};
    for (double& angle : point) {
        angle = random.uniform(-pi, pi);
    }
    return point;
}

} // namespace quasiscope
