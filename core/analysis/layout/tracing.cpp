// Marching squares, with each crossing of a grid line found by bisection.

#include "core/analysis/layout/figures.h"
#include "core/numerics/runtime/parallel.h"

#include <fmt/format.h>

#include <map>

namespace quasiscope {

Polygons traceRegion(const Task& task, const std::function<std::function<double(const Vector2&)>()>& makeFunction,
                     const SampleExtent& sample, double step, double scale) {
    constexpr double mostPoints = 2e8;
    const Eigen::Array2d sides = (2 * sample.half / step).array().ceil() + 6;
    if (sides.prod() > mostPoints) {
        throw InputError("sample.radius",
                         fmt::format("Tracing this sample would take {:.2g} points, and the limit is {:g}. Make it "
                                     "smaller, or raise layout.arc_tolerance_nm.",
                                     sides.prod(), mostPoints));
    }
    const auto columns = static_cast<Size>(sides.x());
    const auto rows = static_cast<Size>(sides.y());
    // Off the lines that symmetry puts edges on.
    const Vector2 origin = sample.centre - sample.half - step * Vector2(2.37, 2.29);
    const auto placeAt = [&](Size point) -> Vector2 {
        return origin + step * Eigen::Vector2<Size>(point % columns, point / columns).cast<double>();
    };
    // The outermost points count as outside, which closes every loop.
    std::vector<char> inside(columns * rows);
    parallelFor(task, rows - 2, 16, [&](Chunk chunk) {
        const auto function = makeFunction();
        for (Size point = (chunk.begin + 1) * columns; point < (chunk.end + 1) * columns; ++point) {
            inside[point] =
                static_cast<char>(point % columns > 0 && point % columns + 1 < columns && function(placeAt(point)) > 0);
        }
    });
    // A side of a square is known by the point that it starts at, and by whether it runs along y.
    std::map<Size, Size> next;
    for (Size point = 0; point < (rows - 1) * columns - 1; ++point) {
        const std::array corners{point, point + 1, point + columns + 1, point + columns};
        const std::array around{2 * point, 2 * (point + 1) + 1, 2 * (point + columns), 2 * point + 1};
        for (int side = 0; side < 4; ++side) {
            if (inside[corners[side]] == 0 || inside[corners[(side + 1) % 4]] != 0) {
                continue;
            }
            int entry = (side + 1) % 4;
            while (inside[corners[(entry + 1) % 4]] == 0) {
                entry = (entry + 1) % 4;
            }
            next[around[side]] = around[entry];
        }
    }
    const auto function = makeFunction();
    const auto crossingOf = [&](Size side) {
        std::array ends{placeAt(side / 2), placeAt(side / 2 + (side % 2 == 0 ? 1 : columns))};
        while ((ends[1] - ends[0]).norm() * scale > 1) {
            const Vector2 middle = (ends[0] + ends[1]) / 2;
            ends[(function(middle) > 0) == (inside[side / 2] != 0) ? 0 : 1] = middle;
        }
        return cornerAt(scale * (ends[0] + ends[1]) / 2);
    };
    Polygons loops;
    while (!next.empty()) {
        task.throwIfCancelled();
        Polygon& loop = loops.emplace_back();
        for (auto link = next.begin(); link != next.end();) {
            loop.push_back(crossingOf(link->first));
            const Size following = link->second;
            next.erase(link);
            link = next.find(following);
        }
    }
    return loops;
}

} // namespace quasiscope
