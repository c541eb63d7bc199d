#include "core/engines/plane_waves/grids/grid_levels.h"

#include "core/model/lattices/sublattice.h"

#include <fmt/format.h>

namespace quasiscope {

std::vector<BasisLimits> gridLevels(const Torus& torus, const BasisLimits& limits, Size maxWaves) {
    // With few axes the sizes can afford to grow by half each time. Each is one below a fast transform's length.
    const bool fewAxes = torus.axes() <= 3;
    const Eigen::ArrayXd stretch = torus.embedding.cast<double>().cwiseAbs().rowwise().sum();
    // A crystal's longer sides get more of the points, so that the steps are alike.
    Eigen::ArrayXd shares = Eigen::ArrayXd::Ones(torus.givenAxes());
    if (!torus.isReduced() && spanOf(torus.generators).cols() == torus.axes()) {
        shares = dualBasis(torus.generators).colwise().norm();
        shares = (shares / std::exp(shares.log().mean())).max(0.5).min(8);
    }
    std::vector<BasisLimits> levels;
    for (Size even = fewAxes ? (torus.axes() == 3 ? 8 : 16) : 4;;) {
        const Eigen::ArrayXd sides = 2 * (shares * static_cast<double>(even) / 2).round() - 1;
        const double points = torus.isReduced() ? (stretch * static_cast<double>(even - 2) + 1).prod() : sides.prod();
        if (!levels.empty() && points > static_cast<double>(maxWaves)) {
            return levels;
        }
        levels.push_back({GridShape(sides.begin(), sides.end()), limits.cutoff, false});
        const bool powerOfTwo = (even & (even - 1)) == 0;
        even = !fewAxes && even < 12 ? even + 2 : powerOfTwo ? even * 3 / 2 : even * 4 / 3;
    }
}

std::optional<Diagnostic> noteOnThinFeatures(double overlooked, const BasisLimits& limits, Size maxWaves) {
    if (overlooked <= 1e-3) {
        return std::nullopt;
    }
    const Diagnostic note{
        Code::ThinFeatures,
        "Some features are thinner than the grid's spacing and fall between its points, so they are missing from "
        "this result. Raise N, or basis.max_waves if N is absent."};
    GridShape finer = limits.points;
    std::ranges::for_each(finer, [](Size& count) { count *= 2; });
    return finer.empty() ? note.mendedByBudget(maxWaves)
                         : note.mendedBy("basis.N", fmt::format("[{}]", fmt::join(finer, ", ")));
}

} // namespace quasiscope
