#include "core/numerics/fourier/grid_sampling.h"

namespace quasiscope {

TorusPoint gridPoint(const GridShape& shape, Size point) {
    TorusPoint angles{};
    for (Size axis = std::ssize(shape) - 1; axis >= 0; --axis) {
        const Size step = point % shape[axis];
        angles[axis] = twoPi * static_cast<double>(2 * step > shape[axis] ? step - shape[axis] : step) /
                       static_cast<double>(shape[axis]);
        point /= shape[axis];
    }
    return angles;
}

GridShape usedShape(const TorusFunction& function, const GridShape& shape) {
    GridShape used(shape.size(), 1);
    for (const int axis : function.axes) {
        used[axis] = shape[axis];
    }
    return used;
}

Buffer<double> sampleOnGrid(const Task& task, const TorusFunction& function, const GridShape& shape) {
    const GridShape used = usedShape(function, shape);
    Buffer<double> distinct(pointsIn(used));
    Evaluators evaluators(task, function);
    parallelFor(task, distinct.size(), 4096, [&](Chunk points) {
        const auto& evaluate = evaluators[points.worker];
        for (Size point = points.begin; point < points.end; ++point) {
            distinct[point] = evaluate(gridPoint(used, point));
        }
    });
    if (used == shape) {
        return distinct;
    }
    Buffer<double> values(pointsIn(shape));
    const Size rowLength = shape.back();
    parallelFor(task, values.size() / rowLength, 1 + 65536 / rowLength, [&](Chunk rows) {
        for (Size row = rows.begin; row < rows.end; ++row) {
            Size source = 0;
            Size stride = used.back();
            for (Size axis = std::ssize(shape) - 2, rest = row; axis >= 0; rest /= shape[axis--]) {
                source += rest % shape[axis] % used[axis] * stride;
                stride *= used[axis];
            }
            for (Size step = 0; step < rowLength; ++step) {
                values[row * rowLength + step] = distinct[used.back() == 1 ? source : source + step];
            }
        }
    });
    return values;
}

} // namespace quasiscope
