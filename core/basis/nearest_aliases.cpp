#include "core/basis/nearest_aliases.h"

namespace quasiscope {
namespace {

using Coordinates = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, maxAxes, 1>;

/// A step of whole grids, and what it does to the squared distance: adds `slope`·offset + `length`.
struct Jump {
    Coordinates step;
    Coordinates slope;
    double length;
};

/// Steps along any axes at once, up to three of them: enough for any lattice in space.
std::vector<Jump> listJumps(const GridShape& shape, const Eigen::MatrixXd& metric) {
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
    std::vector<Jump> jumps;
    for (auto step = steps.begin() + 1; step != steps.end(); ++step) {
        const Coordinates slope = 2 * metric.lazyProduct(*step);
        jumps.push_back({*step, slope, slope.dot(*step) / 2});
    }
    return jumps;
}

/// Moves an offset by whole grids until none brings it nearer. Returns whether it then has no equal.
bool descend(Coordinates& offset, const std::vector<Jump>& jumps) {
    for (;;) {
        const auto gain = [&](const Jump& jump) { return jump.slope.dot(offset) / jump.length + 1; };
        const Jump& best = *std::ranges::min_element(jumps, {}, gain);
        if (gain(best) > -1e-9) {
            return gain(best) > 1e-9;
        }
        offset += best.step;
    }
}

} // namespace

WaveSet nearestAliases(const Task& task, const Truncation& truncation, const Eigen::MatrixXd& metric,
                       const Eigen::VectorXd& centre) {
    const GridShape& shape = truncation.gridShape();
    const std::vector<Jump> jumps = listJumps(shape, metric);
    WaveSet waves = truncation.emptySet();
    waves.indices.resize(pointsIn(shape));
    constexpr std::int32_t dropped = std::numeric_limits<std::int32_t>::min();
    parallelFor(task, waves.size(), 4096, [&](Chunk points) {
        for (Size point = points.begin; point < points.end; ++point) {
            MultiIndex& index = waves.indices[point] = truncation.indexOnGrid(point);
            Coordinates offset(centre.size());
            for (Size axis = 0; axis < offset.size(); ++axis) {
                offset(axis) = std::remainder(index[axis] - centre(axis), static_cast<double>(shape[axis]));
            }
            const bool alone = descend(offset, jumps);
            for (Size axis = 0; axis < offset.size(); ++axis) {
                index[axis] = static_cast<std::int32_t>(std::lround(offset(axis) + centre(axis)));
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
