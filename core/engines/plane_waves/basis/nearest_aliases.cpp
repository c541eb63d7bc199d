#include "core/engines/plane_waves/basis/nearest_aliases.h"

namespace quasiscope {
namespace {

using Coordinates = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, maxAxes, 1>;

/// Steps of whole grids, one to a row. Each lengthens an offset's square by 1 + `slopes`·offset times its own.
struct Jumps {
    Eigen::MatrixXd steps;
    Eigen::MatrixXd slopes;
};

/// Steps along any axes at once, up to three of them: enough for any lattice in space.
Jumps listJumps(const GridShape& shape, const Eigen::MatrixXd& metric) {
    std::vector<Coordinates> steps{Coordinates::Zero(metric.rows())};
    const Size most = metric.isDiagonal(1e-12) ? 1 : 3;
    for (Size axis = 0; axis < metric.rows(); ++axis) {
        for (const Coordinates& start : std::vector(steps)) {
            if ((start.array() != 0).count() < most) {
                const Coordinates along = Coordinates::Unit(metric.rows(), axis) * static_cast<double>(shape[axis]);
                steps.insert(steps.end(), {start + along, start - along});
            }
        }
    }
    const Size count = std::ssize(steps) - 1;
    Jumps jumps{Eigen::MatrixXd(count, metric.rows()), Eigen::MatrixXd(count, metric.rows())};
    for (Size jump = 0; jump < count; ++jump) {
        const Coordinates slope = metric.lazyProduct(steps[jump + 1]);
        jumps.steps.row(jump) = steps[jump + 1];
        jumps.slopes.row(jump) = 2 * slope / slope.dot(steps[jump + 1]);
    }
    return jumps;
}

/// Moves an offset by whole grids until none brings it nearer. Returns whether it then has no equal. `gains` is room to
/// work in.
bool descend(Coordinates& offset, const Jumps& jumps, Eigen::VectorXd& gains) {
    for (;;) {
        gains = jumps.slopes.col(0) * offset(0);
        for (Size axis = 1; axis < offset.size(); ++axis) {
            gains += jumps.slopes.col(axis) * offset(axis);
        }
        if (const double least = 1 + gains.minCoeff(); least > -1e-9) {
            return least > 1e-9;
        }
        Size best = 0;
        gains.minCoeff(&best);
        offset += jumps.steps.row(best);
    }
}

} // namespace

WaveSet nearestAliases(const Task& task, const Truncation& truncation, const Eigen::MatrixXd& metric,
                       const Eigen::VectorXd& centre) {
    const GridShape& shape = truncation.gridShape();
    const Jumps jumps = listJumps(shape, metric);
    WaveSet waves = truncation.emptySet();
    waves.indices.resize(pointsIn(shape));
    constexpr std::int32_t dropped = std::numeric_limits<std::int32_t>::min();
    parallelFor(task, waves.size(), 4096, [&](Chunk points) {
        Eigen::VectorXd gains;
        for (Size point = points.begin; point < points.end; ++point) {
            MultiIndex& index = waves.indices[point] = truncation.indexOnGrid(point);
            Coordinates offset(centre.size());
            for (Size axis = 0; axis < offset.size(); ++axis) {
                const auto side = static_cast<double>(shape[axis]);
                offset(axis) = index[axis] - centre(axis) - side * std::rint((index[axis] - centre(axis)) / side);
            }
            const bool alone = descend(offset, jumps, gains);
            for (Size axis = 0; axis < offset.size(); ++axis) {
                index[axis] = static_cast<std::int32_t>(std::rint(offset(axis) + centre(axis)));
            }
            const Vector3 wavevector = truncation.wavevector(index);
            index[0] =
                alone && !truncation.isZero(wavevector) && truncation.passesCutoff(wavevector) ? index[0] : dropped;
        }
    });
    std::erase_if(waves.indices, [](const MultiIndex& index) { return index[0] == dropped; });
    return waves;
}

} // namespace quasiscope
