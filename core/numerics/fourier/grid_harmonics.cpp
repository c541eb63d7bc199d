#include "core/numerics/fourier/grid_harmonics.h"

#include "core/numerics/fourier/grid_sampling.h"

#include <queue>

namespace quasiscope {

GridHarmonics::GridHarmonics(const Task& task, const TorusFunction& function, const GridShape& shape)
    : shape_(usedShape(function, shape)), values_(pointsIn(shape_)) {
    const Buffer<double> samples = sampleOnGrid(task, function, shape_);
    parallelFor(task, samples.size(), 65536, [&](Chunk points) {
        for (Size point = points.begin; point < points.end; ++point) {
            values_[point] = samples[point] / static_cast<double>(samples.size());
        }
    });
    GridFft(shape_).transform(task, values_.data(), Direction::ToCoefficients);
}

GridShape GridHarmonics::fineShape(int axes) {
    GridShape shape(axes, std::array<Size, maxAxes>{16384, 1024, 96, 36, 18, 12, 8, 6}[axes - 1]);
    return shape;
}

Complex GridHarmonics::at(const MultiIndex& index) const {
    Size place = 0;
    for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
        if (shape_[axis] == 1 && index[axis] != 0) {
            return 0;
        }
        place = place * shape_[axis] + wrapped(index[axis], shape_[axis]);
    }
    return values_[place];
}

std::vector<FourierTerm> GridHarmonics::largest(std::size_t count) const {
    std::priority_queue<std::pair<double, Size>> weakestFirst;
    for (Size point = 0; point < values_.size(); ++point) {
        if (weakestFirst.size() < count || abs2(values_[point]) > -weakestFirst.top().first) {
            weakestFirst.emplace(-abs2(values_[point]), point);
        }
        if (weakestFirst.size() > count) {
            weakestFirst.pop();
        }
    }
    std::vector<FourierTerm> terms(weakestFirst.size());
    for (; !weakestFirst.empty(); weakestFirst.pop()) {
        FourierTerm& term = terms[weakestFirst.size() - 1];
        const TorusPoint angles = gridPoint(shape_, weakestFirst.top().second);
        for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
            term.index[axis] =
                static_cast<std::int32_t>(std::lround(angles[axis] * static_cast<double>(shape_[axis]) / twoPi));
        }
        term.coefficient = values_[weakestFirst.top().second];
    }
    return terms;
}

} // namespace quasiscope
