#include "core/engines/plane_waves/grids/crystal_grids.h"

#include "core/engines/cells/approximant_sequence.h"

namespace quasiscope {
namespace {

Eigen::Matrix3Xd oneCellOf(const Structure& crystal) {
    Eigen::Matrix3Xd cell = dualBasis(crystal.torus.generators);
    for (Size side = 0; side < cell.cols(); ++side) {
        cell.col(side) /= crystal.repeats[side];
    }
    return cell;
}

/// Of the sides along which ε varies, if there are any.
double shortestSideOf(const Structure& crystal) {
    const Eigen::ArrayXd lengths = oneCellOf(crystal).colwise().norm();
    const std::vector<int> used = crystal.torus.axesMoving(crystal.permittivity.axes);
    return used.empty() ? lengths.minCoeff() : lengths(used).minCoeff();
}

GridShape shapeAt(const Structure& crystal, const ModeRequest& request, Size fineness) {
    const Eigen::Matrix3Xd cell = oneCellOf(crystal);
    const std::vector<int> used = crystal.torus.axesMoving(crystal.permittivity.axes);
    const double shortest = shortestSideOf(crystal);
    GridShape shape;
    for (int side = 0; side < cell.cols(); ++side) {
        const double ratio = cell.col(side).norm() / shortest;
        // Slanting sides can be each other's images, or those of their differences. Whole ratios keep that.
        const bool slants =
            cell.transpose().lazyProduct(cell.col(side)).lpNorm<1>() > (1 + 1e-9) * square(ratio * shortest);
        const double points = static_cast<double>(fineness) * (slants ? std::max(1.0, std::round(ratio)) : ratio);
        // Multiples of 4 keep glide planes and screw axes.
        const Size own = std::abs(ratio - std::round(ratio)) < 1e-9 || slants ? std::lround(points)
                         : points < 16                                        ? 2 * std::lround(points / 2)
                                       : 4 * fastFftSize(std::lround(points / 4));
        shape.push_back(std::max<Size>(own, 2) * crystal.repeats[side]);
        // Along a side where ε is uniform, each mode has one index, and the lowest have small ones.
        if (request.select == Select::Lowest && std::ranges::count(used, side) == 0 && !slants) {
            shape.back() = std::min(shape.back(), fastFftSize(request.count + 3));
        }
    }
    return shape;
}

} // namespace

bool suitsGrids(const Structure& crystal) {
    const Eigen::Matrix3Xd directions = dualBasis(crystal.torus.generators).colwise().normalized();
    const Eigen::MatrixXd cosines = directions.transpose().lazyProduct(directions) -
                                    Eigen::MatrixXd::Identity(directions.cols(), directions.cols());
    return !crystal.torus.isReduced() && cosines.cwiseAbs().maxCoeff() < 0.5 + 1e-9 && volumeOfCell(directions) > 0.5;
}

std::vector<CrystalGrid> crystalGrids(const Structure& crystal, const ModeRequest& request) {
    const double frequency = request.select == Select::Nearest ? request.frequency
                             : request.select == Select::Strongest
                                 ? request.bloch.norm() / std::sqrt(crystal.range.mean)
                                 : 0;

    // A side along which ε is uniform may be as short as its user likes, and sets no scale.
    const double scale =
        std::max(oneCellOf(crystal).colwise().norm().minCoeff(), std::min(1.0, shortestSideOf(crystal)));
    const double bragg = crystal.braggLength() * oneCellOf(crystal).colwise().norm().minCoeff() / scale;
    // Grids that are too coarse to be answers still give a start and a trend.
    const double coarsest = 0.55 * shortestSideOf(crystal) / coarsestSpacing(crystal, frequency, bragg);
    std::vector<CrystalGrid> grids;
    for (Size fineness = 2;; fineness = fineness % 3 == 0 ? fineness / 3 * 4 : fineness / 2 * 3) {
        GridShape shape = shapeAt(crystal, request, fineness);
        const bool fits = pointsIn(shape) <= request.maxWaves && fineness <= request.maxWaves;
        if (!fits && !grids.empty()) {
            break;
        }
        grids.push_back({fineness, std::move(shape)});
    }
    while (grids.size() > gridsForEstimate && static_cast<double>(grids.front().fineness) < coarsest) {
        grids.erase(grids.begin());
    }
    return grids;
}

} // namespace quasiscope
