#include "core/numerics/fourier/thin_features.h"

namespace quasiscope {
namespace {

Size pointAt(const GridShape& shape, const MultiIndex& steps) {
    Size point = 0;
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
        point = point * shape[axis] + wrapped(steps[axis], shape[axis]);
    }
    return point;
}

/// A place on the torus, among the points of a grid.
struct Surroundings {
    MultiIndex nearest{};
    /// ±1 on each axis: the way from `nearest` to the other side of the place.
    MultiIndex towards{};

    Surroundings(const GridShape& shape, const TorusPoint& place) {
        for (std::size_t axis = 0; axis < shape.size(); ++axis) {
            const double steps = place[axis] / twoPi * static_cast<double>(shape[axis]);
            nearest[axis] = static_cast<std::int32_t>(std::lround(steps));
            towards[axis] = steps < nearest[axis] ? -1 : 1;
        }
    }

    /// Whether the test holds at a neighbour of `nearest` along an axis, or at a corner of the box around the place.
    [[nodiscard]] bool anywhere(const std::vector<int>& axes,
                                const std::function<bool(const MultiIndex&)>& test) const {
        for (const int axis : axes) {
            MultiIndex behind = nearest;
            behind[axis] -= towards[axis];
            if (test(behind)) {
                return true;
            }
        }
        for (unsigned corner = 1; corner < 1U << axes.size(); ++corner) {
            MultiIndex ahead = nearest;
            for (std::size_t axis = 0; axis < axes.size(); ++axis) {
                ahead[axes[axis]] += ((corner >> axis) & 1U) != 0 ? towards[axes[axis]] : 0;
            }
            if (test(ahead)) {
                return true;
            }
        }
        return false;
    }
};

} // namespace

std::vector<ThinFeature> findThinFeatures(const TorusFunction& function, const GridShape& shape,
                                          const Buffer<double>& values) {
    constexpr int spreadPlaces = 8192;
    std::vector<TorusPoint> places = halfTurnPoints(static_cast<int>(shape.size()));
    for (int place = 0; place < spreadPlaces; ++place) {
        places.push_back(evenlySpreadPoint(place));
    }
    Eigen::ArrayXd found(places.size());
    std::ranges::transform(places, found.begin(), function.makeEvaluator());
    const double slight = 0.01 * (found.maxCoeff() - found.minCoeff()) + 1e-12 * found.abs().maxCoeff();

    std::vector<ThinFeature> sightings;
    for (Size place = 0; place < found.size(); ++place) {
        const Surroundings around(shape, places[place]);
        const Size point = pointAt(shape, around.nearest);
        const double surprise = std::abs(found(place) - values[point]);
        const auto hints = [&](const MultiIndex& other) {
            return 4 * std::abs(values[pointAt(shape, other)] - values[point]) > surprise;
        };
        if (surprise > slight && !around.anywhere(function.axes, hints)) {
            sightings.push_back({point, found(place), 1 / static_cast<double>(found.size())});
        }
    }
    return sightings;
}

} // namespace quasiscope
