#include "core/model/lattices/commensurate.h"

#include "core/model/lattices/sublattice.h"
#include "core/model/quasiperiodic/torus.h"
#include "core/model/structure.h"

namespace quasiscope {
namespace {

/// The second lattice's reciprocal vectors in terms of the first's. They are all rational when there is a supercell.
Eigen::ArrayXd coordinatesOfSecond(const Eigen::Matrix3Xd& projection, Size firstAxes) {
    return dualBasis(projection.leftCols(firstAxes))
        .transpose()
        .lazyProduct(projection.rightCols(projection.cols() - firstAxes))
        .eval()
        .reshaped();
}

} // namespace

int supercellSize(const Eigen::Matrix3Xd& projection, Size firstAxes) {
    const Torus torus = Torus::reduced(projection, findRelations(projection));
    return torus.axes() == firstAxes ? static_cast<int>(std::lround(volumeOfCell(projection.leftCols(firstAxes)) /
                                                                    volumeOfCell(torus.generators)))
                                     : 0;
}

std::vector<Commensurate> findCommensurate(const std::function<Eigen::Matrix3Xd(double)>& projectionAt, Size firstAxes,
                                           double low, double high, int mostCells) {
    constexpr int steps = 360;
    const double step = (high - low) / steps;
    const auto coordinatesAt = [&](double value) { return coordinatesOfSecond(projectionAt(value), firstAxes); };
    std::vector<Commensurate> found;
    std::vector<double> tried;
    Eigen::ArrayXd next = coordinatesAt(low);
    for (int sample = 0; sample < steps && step > 0; ++sample) {
        const Eigen::ArrayXd here = std::exchange(next, coordinatesAt(low + (sample + 1) * step));
        const Eigen::ArrayXd slope = (next - here) / step;
        const double steepness = slope.square().sum();
        for (int denominator = 1; denominator <= mostCells && steepness > 0; ++denominator) {
            // The nearest fractions with this denominator, and where along the chord they would be met.
            const Eigen::ArrayXd fractions = ((here + next) / 2 * denominator).round() / denominator;
            const double offset = ((fractions - here) * slope).sum() / steepness;
            double value = low + sample * step + offset;
            const bool onChord =
                (here + offset * slope - fractions).abs().maxCoeff() < 0.02 * (next - here).abs().maxCoeff();
            if (!onChord || offset < -0.01 * step || offset > 1.01 * step ||
                std::ranges::any_of(tried, [&](double other) { return std::abs(other - value) < 0.02 * step; })) {
                continue;
            }
            tried.push_back(value);
            for (int pass = 0; pass < 8; ++pass) {
                value += ((fractions - coordinatesAt(value)) * slope).sum() / steepness;
            }
            value = std::abs(value - std::round(value)) < 1e-12 ? std::round(value) + 0.0 : value;
            const bool met = (fractions - coordinatesAt(value)).abs().maxCoeff() < 1e-12 &&
                             value >= low - 1e-9 * step && value <= high + 1e-9 * step;
            if (const int cells = met ? supercellSize(projectionAt(value), firstAxes) : 0;
                cells > 0 && cells <= mostCells) {
                found.push_back({value, cells});
            }
        }
    }
    std::ranges::stable_sort(found, {}, &Commensurate::cells);
    return found;
}

} // namespace quasiscope
