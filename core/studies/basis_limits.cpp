#include "core/studies/basis_limits.h"

#include <fmt/format.h>

namespace quasiscope {

BasisLimits evaluateLimits(const Model& model) {
    const std::vector<int> points = model.design.integers(basisKeys::points);
    const int axes = model.structure->space.axes();
    BasisLimits limits;
    limits.collocation = model.design.choice<basisKeys::Scheme>(basisKeys::scheme) == basisKeys::Scheme::Collocation;
    if (points.size() == 1) {
        limits.points.assign(axes, points.front());
    } else if (points.empty() || std::ssize(points) == axes) {
        limits.points.assign(points.begin(), points.end());
    } else {
        throw InputError(basisKeys::points.name,
                         fmt::format("N has {} entries, but P has {} columns. Give one number, or one for each column.",
                                     points.size(), axes));
    }
    if (limits.collocation && limits.points.empty()) {
        throw InputError(basisKeys::scheme.name,
                         "Collocation works on a grid of N points an axis. Give N, or use the scheme \"auto\".");
    }
    if (model.design.has(basisKeys::cutoff)) {
        limits.cutoff = model.number(basisKeys::cutoff);
    }
    return limits;
}

} // namespace quasiscope
