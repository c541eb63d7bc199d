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

void noteTruncation(Outcome& outcome) {
    const Design& design = outcome.model->design;
    std::vector<std::string> limits;
    if (design.has(basisKeys::points)) {
        limits.push_back(fmt::format("N = {}", fmt::join(design.integers(basisKeys::points), "×")));
    }
    if (design.has(basisKeys::cutoff)) {
        limits.push_back("M = " + design.typed(basisKeys::cutoff));
    }
    if (limits.empty()) {
        return;
    }
    outcome.summary += fmt::format(", at {}", fmt::join(limits, " and "));
    if (design.has(basisKeys::points)) {
        const bool isWorthMeasuring =
            outcome.converged && std::ranges::count(outcome.notes, Code::DenseSpectrum, &Diagnostic::code) == 0;
        outcome.notes.push_back(
            {Code::Truncation,
             fmt::format("The errors leave out that of cutting the basis at {}; the convergence study measures it.",
                         fmt::join(limits, " and ")),
             "study", isWorthMeasuring ? Diagnostic::Remedy{"study=converge"} : Diagnostic::Remedy()});
    }
}

} // namespace quasiscope
