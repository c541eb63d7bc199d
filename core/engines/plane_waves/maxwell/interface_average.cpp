#include "core/engines/plane_waves/maxwell/interface_average.h"

#include "core/engines/plane_waves/maxwell/subpixel_average.h"
#include "core/numerics/fourier/grid_sampling.h"
#include "core/numerics/linear_algebra/dense.h"

#include <utility>

namespace quasiscope {
namespace {

TorusPoint movedBy(TorusPoint point, const TorusPoint& offset, double multiple = 1) {
    for (int axis = 0; axis < maxAxes; ++axis) {
        point[axis] += multiple * offset[axis];
    }
    return point;
}

} // namespace

InterfaceAverage::InterfaceAverage(const Medium& medium, const GridShape& shape)
    : shape_(shape), axes_(medium.permittivity.axes), jump_(0.01 * (medium.max - medium.min)),
      isWide_(medium.averagesWidely) {
    const Eigen::VectorXd spacing = Eigen::VectorXd::NullaryExpr(
        std::ssize(axes_), [&](Size axis) { return twoPi / static_cast<double>(shape[axes_[axis]]); });
    // Lengths are measured as if the steps were equal, or a long step would stretch the ball past the points in it.
    Block<double> frame = medium.structure->metric()(axes_, axes_);
    const Eigen::VectorXd scales = frame.diagonal().cwiseSqrt().cwiseInverse();
    frame = scales.asDiagonal() * frame * scales.asDiagonal();
    const Eigen::VectorXd lengths = axes_.empty() ? Eigen::VectorXd() : diagonalise(frame).cwiseSqrt();
    fromSteps_ = lengths.asDiagonal() * frame.transpose();
    toAngles_ = spacing.asDiagonal() * frame * lengths.cwiseInverse().asDiagonal();
    toSpace_ = (medium.torus.generators(Eigen::all, axes_) * spacing.cwiseInverse().asDiagonal())
                   .eval()
                   .lazyProduct(fromSteps_.transpose());
    for (const Place& place : lattice(1, 1)) {
        const Eigen::VectorXd step = toAngles_.lazyProduct(place).cwiseQuotient(spacing).array().round();
        if (step.lpNorm<1>() == 1 || (step.lpNorm<1>() > 1 && axes_.size() <= 3)) {
            MultiIndex& neighbour = neighbours_.emplace_back();
            for (Size axis = 0; axis < step.size(); ++axis) {
                neighbour[axes_[axis]] = static_cast<std::int32_t>(step(axis));
            }
        }
    }
    if (axes_.size() <= 4) {
        sampleFinely();
    } else {
        sampleAlongAxes();
    }
}

std::vector<InterfaceAverage::Place> InterfaceAverage::lattice(int reach, int subdivisions) const {
    std::vector<Place> points{Place::Zero(std::ssize(axes_))};
    for (const auto& side : fromSteps_.colwise()) {
        for (const Place& point : std::exchange(points, {})) {
            for (int step = -reach; step <= reach; ++step) {
                points.emplace_back(point + side * step / subdivisions);
            }
        }
    }
    return points;
}

TorusPoint InterfaceAverage::anglesOf(const Place& place) const {
    TorusPoint angles{};
    for (Size axis = 0; axis < place.size(); ++axis) {
        angles[axes_[axis]] = toAngles_.row(axis).dot(place);
    }
    return angles;
}

void InterfaceAverage::sampleFinely() {
    const int subdivisions = (isWide_ ? std::array{1, 1023, 7, 3, 3} : std::array{1, 1023, 11, 5, 3})[axes_.size()];
    const std::vector<Place> inBox = lattice(subdivisions / 2, subdivisions);
    const std::vector<Place> translations = lattice(1, 1);
    const auto nearestImagesOf = [&](const Place& place) {
        std::vector<Place> images;
        std::ranges::transform(translations, std::back_inserter(images),
                               [&](const Place& translation) -> Place { return place + translation; });
        const double least = std::ranges::min(images, {}, [](const Place& image) { return image.norm(); }).norm();
        std::erase_if(images, [&](const Place& image) { return image.norm() > least * (1 + 1e-9); });
        return images;
    };
    double farthest = 0;
    for (const Place& place : inBox) {
        const std::vector<Place> images = nearestImagesOf(place);
        for (const Place& image : images) {
            inCell_.push_back({image, anglesOf(image), 1 / static_cast<double>(images.size() * inBox.size())});
            farthest = std::max(farthest, image.squaredNorm());
        }
    }
    for (const Place& translation : translations) {
        // Only the cells that share a face are equally near the point halfway to one.
        if (const std::vector<Place> images = nearestImagesOf(translation / 2);
            images.size() == 2 && std::abs(2 * images[0].norm() / translation.norm() - 1) < 1e-9) {
            lineSteps_.emplace_back(translation / (isWide_ ? 1 : subdivisions));
        }
    }
    const int coarser = std::array{1, 64, 8, 3, 2}[axes_.size()];
    // It must reach past the ends of the lines, or a surface that only they meet would have no normal.
    const double radiusSquared =
        (isWide_ ? std::array{1.0, 6.0, 4.5, 4.0, 2.6} : std::array{1.0, 2.2, 2.4, 2.5, 2.6})[axes_.size()] * farthest;
    for (const Place& place : lattice(2 * coarser, coarser)) {
        if (const double share = place.squaredNorm() / radiusSquared; share < 1 - 1e-9) {
            inBall_.push_back({place, anglesOf(place), 1 - share});
        }
    }
}

/// With many axes a lattice within the cell would have thousands of points.
void InterfaceAverage::sampleAlongAxes() {
    const Size count = std::ssize(axes_);
    // This far out, the points have the cell's own second moment.
    const double reach = std::sqrt(static_cast<double>(count) / 12);
    for (Size move = 0; move < 2 * count; ++move) {
        const Place place = fromSteps_.col(move / 2) * (move % 2 == 0 ? reach : -reach);
        inCell_.push_back({place, anglesOf(place), 0.5 / static_cast<double>(count)});
        inBall_.push_back({place, anglesOf(place), 1 / place.squaredNorm()});
    }
}

template <class Value> bool InterfaceAverage::isCrossed(const Value* values, Size point) const {
    MultiIndex place{};
    for (Size axis = std::ssize(shape_) - 1, rest = point; axis >= 0; rest /= shape_[axis--]) {
        place[axis] = static_cast<std::int32_t>(rest % shape_[axis]);
    }
    return std::ranges::any_of(neighbours_, [&](const MultiIndex& step) {
        Size other = 0;
        for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
            const Size moved = place[axis] + step[axis];
            other = other * shape_[axis] + (moved < 0 ? shape_[axis] - 1 : moved == shape_[axis] ? 0 : moved);
        }
        return differenceOf(values[other], values[point]) > jump_;
    });
}

template bool InterfaceAverage::isCrossed(const double*, Size) const;
template bool InterfaceAverage::isCrossed(const Eigen::Matrix3d*, Size) const;

template <class Value>
InterfaceAverage::Place InterfaceAverage::findNormal(const std::function<Value(const TorusPoint&)>& permittivity,
                                                     const TorusPoint& centre) const {
    const Size count = std::ssize(axes_);
    const Value middle = permittivity(centre);
    Block<double> second = Block<double>::Zero(count, count);
    // The cell's finer points see a surface that clips a corner between the ball's.
    for (const std::vector<Sample>* samples : {&inBall_, &inCell_}) {
        std::vector<Value> values;
        values.reserve(samples->size());
        Value unlike = middle;
        for (const Sample& sample : *samples) {
            const Value& value = values.emplace_back(permittivity(movedBy(centre, sample.offset)));
            unlike = differenceOf(value, middle) > differenceOf(unlike, middle) ? value : unlike;
        }
        const Value contrast = unlike - middle;
        const auto heightOf = [&](std::size_t sample) { return overlapOf(Value(values[sample] - middle), contrast); };
        Place first = Place::Zero(count);
        double scale = 0;
        double sum = 0;
        double weight = 0;
        for (std::size_t number = 0; number < values.size(); ++number) {
            const Sample& sample = (*samples)[number];
            first += sample.weight * heightOf(number) * sample.place;
            scale += sample.weight * std::abs(heightOf(number)) * sample.place.norm();
            sum += sample.weight * heightOf(number);
            weight += sample.weight;
        }
        if (first.norm() > 1e-9 * scale) {
            return first.normalized();
        }
        for (std::size_t number = 0; number < values.size() && scale > 0; ++number) {
            const Sample& sample = (*samples)[number];
            second += sample.weight / weight * (heightOf(number) - sum / weight) *
                      sample.place.lazyProduct(sample.place.transpose());
        }
    }
    if (second.isZero(0)) {
        return Place::Zero(count);
    }
    // A layer through the middle has no first moment. Its second has one axis that stands out from the others.
    const Eigen::VectorXd sizes = diagonalise(second).cwiseAbs();
    Size largest = 0;
    return 4 * sizes.maxCoeff(&largest) > 3 * sizes.sum() ? Place(second.col(largest)) : Place::Zero(count);
}

// Each sample stands for a short line along the normal, on which the surface is found by halving. Points alone would
// round a flat face to their own spacing, and a slab's thickness with it.
template <class Value, class Add>
void InterfaceAverage::visitParts(const std::function<Value(const TorusPoint&)>& permittivity, const TorusPoint& centre,
                                  const Place& normal, const Add& add) const {
    constexpr int halvings = 8;
    double length = 0;
    for (const Place& step : lineSteps_) {
        length = std::max(length, step.dot(normal));
    }
    const TorusPoint half = anglesOf(length / 2 * normal);
    for (const Sample& sample : inCell_) {
        const TorusPoint point = movedBy(centre, sample.offset);
        const Value middle = permittivity(point);
        double rest = sample.weight;
        for (const double side : {-1.0, 1.0}) {
            const Value end = length > 0 ? permittivity(movedBy(point, half, side)) : middle;
            if (differenceOf(end, middle) <= jump_) {
                continue;
            }
            double crossing = 0.5;
            for (int halving = 0; halving < halvings; ++halving) {
                const Value value = permittivity(movedBy(point, half, side * crossing));
                crossing += std::ldexp(differenceOf(value, middle) < differenceOf(value, end) ? 0.25 : -0.25, -halving);
            }
            add(sample.weight * (1 - crossing) / 2, end);
            rest -= sample.weight * (1 - crossing) / 2;
        }
        add(rest, middle);
    }
}

InterfaceAverage::Cell InterfaceAverage::average(const TorusFunction::Evaluator& permittivity, Size point) const {
    const TorusPoint centre = gridPoint(shape_, point);
    const Place normal = findNormal(permittivity, centre);
    Cell cell{0, 0, inSpace(normal)};
    visitParts(permittivity, centre, normal, [&](double share, double value) {
        cell.mean += share * value;
        cell.meanInverse += share / value;
    });
    return cell;
}

Eigen::Matrix3d InterfaceAverage::average(const TensorFunction::Evaluator& permittivity, Size point) const {
    const TorusPoint centre = gridPoint(shape_, point);
    const Place normal = findNormal(permittivity, centre);
    SubpixelAverage mixture(inSpace(normal));
    visitParts(permittivity, centre, normal,
               [&](double share, const Eigen::Matrix3d& value) { mixture.add(share, value); });
    return mixture.permittivity();
}

} // namespace quasiscope
