#include "core/maxwell/interface_average.h"

#include "core/numerics/dense.h"
#include "core/numerics/grid_sampling.h"

namespace quasiscope {
namespace {

/// Flat faces often lie on the grid's own planes. A sample there is split in two, so that each side counts for half.
std::vector<Eigen::VectorXd> eitherSideOfGridPlanes(const Eigen::VectorXd& offset) {
    constexpr double hair = 1e-7;
    std::vector<Eigen::VectorXd> sides{offset};
    for (Size axis = 0; axis < offset.size(); ++axis) {
        for (std::size_t side = 0, count = sides.size(); offset(axis) == 0 && side < count; ++side) {
            sides[side](axis) = hair;
            sides.push_back(sides[side]);
            sides.back()(axis) = -hair;
        }
    }
    return sides;
}

} // namespace

InterfaceAverage::InterfaceAverage(const Medium& medium, const GridShape& shape)
    : medium_(medium), shape_(shape), axes_(medium.permittivity.axes) {
    const Eigen::VectorXd spacing = Eigen::VectorXd::NullaryExpr(
        std::ssize(axes_), [&](Size axis) { return twoPi / static_cast<double>(shape[axes_[axis]]); });
    metric_ = spacing.asDiagonal() * medium.structure->metric()(axes_, axes_) * spacing.asDiagonal();
    for (const Eigen::VectorXd& step : lattice(1, 1)) {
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

std::vector<Eigen::VectorXd> InterfaceAverage::lattice(int reach, int subdivisions) const {
    std::vector<Eigen::VectorXd> points{Eigen::VectorXd::Zero(std::ssize(axes_))};
    for (Size axis = 0; axis < std::ssize(axes_); ++axis) {
        for (Eigen::VectorXd point : std::exchange(points, {})) {
            for (int step = -reach; step <= reach; ++step) {
                point(axis) = static_cast<double>(step) / subdivisions;
                points.push_back(point);
            }
        }
    }
    return points;
}

void InterfaceAverage::addSample(const Eigen::VectorXd& offset, double weight, double momentWeight) {
    Sample sample{{}, weight, momentWeight, Vector3::Zero()};
    // The first moment of ε over a ball points along ε's gradient; in space that is P times the gradient on the torus.
    const Eigen::VectorXd gradient = metric_.lazyProduct(offset);
    for (Size axis = 0; axis < offset.size(); ++axis) {
        const double spacing = twoPi / static_cast<double>(shape_[axes_[axis]]);
        sample.offset[axes_[axis]] = spacing * offset(axis);
        sample.direction += gradient(axis) / spacing * medium_.torus.generators.col(axes_[axis]);
    }
    samples_.push_back(sample);
}

void InterfaceAverage::sampleFinely() {
    // With one subdivision on every grid, a layer about 1/7 thick would be rounded alike on all, and they would agree.
    // So every other grid of the ladder (11, 23, 47, …) takes another.
    const bool alternate = !axes_.empty() && shape_[axes_.front()] % 6 == 5;
    const int subdivisions = (alternate ? std::array{1, 1331, 27, 9, 3} : std::array{1, 1023, 21, 7, 3})[axes_.size()];
    const std::vector<Eigen::VectorXd> inCell = lattice(subdivisions / 2, subdivisions);
    const std::vector<Eigen::VectorXd> translations = lattice(1, 1);
    double farthest = 0;
    for (const Eigen::VectorXd& offset : inCell) {
        double least = HUGE_VAL;
        for (const Eigen::VectorXd& translation : translations) {
            least = std::min(least, squaredLength(offset + translation));
        }
        const auto isNearest = [&](const Eigen::VectorXd& translation) {
            return squaredLength(offset + translation) <= least * (1 + 1e-9);
        };
        const auto ties = static_cast<double>(std::ranges::count_if(translations, isNearest));
        for (const Eigen::VectorXd& translation : translations) {
            if (isNearest(translation)) {
                // The slight moment gives a normal where the surface clips a corner that the ball's coarser points
                // miss.
                const std::vector<Eigen::VectorXd> sides = eitherSideOfGridPlanes(offset + translation);
                const double share = 1 / (ties * static_cast<double>(sides.size()));
                for (const Eigen::VectorXd& side : sides) {
                    addSample(side, share / static_cast<double>(inCell.size()), 1e-6 * share);
                }
            }
        }
        farthest = std::max(farthest, least);
    }
    const int coarser = std::array{1, 2, 8, 3, 2}[axes_.size()];
    const double radiusSquared = (axes_.size() < 4 ? 2.2 : 2.6) * farthest;
    for (const Eigen::VectorXd& offset : lattice(2 * coarser, coarser)) {
        if (const double share = squaredLength(offset) / radiusSquared; share < 1 - 1e-9) {
            addSample(offset, 0, 1 - share);
        }
    }
}

/// With many axes a lattice within the cell would have thousands of points.
void InterfaceAverage::sampleAlongAxes() {
    const Size count = std::ssize(axes_);
    // This far out, the points have the cell's own second moment.
    const double reach = std::sqrt(static_cast<double>(count) / 12);
    for (Size move = 0; move < 2 * count; ++move) {
        addSample(Eigen::VectorXd::Unit(count, move / 2) * (move % 2 == 0 ? reach : -reach),
                  0.5 / static_cast<double>(count), 1 / metric_(move / 2, move / 2));
    }
}

bool InterfaceAverage::isCrossed(const Buffer<double>& values, Size point) const {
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
        return std::abs(values[other] - values[point]) > 0.01 * (medium_.max - medium_.min);
    });
}

double InterfaceAverage::valueAt(const TorusFunction::Evaluator& permittivity, TorusPoint centre,
                                 const Sample& sample) {
    std::ranges::transform(centre, sample.offset, centre.begin(), std::plus<>());
    return permittivity(centre);
}

// A layer through the middle of a cell has no first moment. Its second has one axis that stands out from the others.
Vector3 InterfaceAverage::normalOfLayer(const TorusFunction::Evaluator& permittivity, const TorusPoint& centre,
                                        double mean) const {
    Block<double> moment = Block<double>::Zero(3, 3);
    for (const Sample& sample : samples_) {
        moment += sample.weight * (valueAt(permittivity, centre, sample) - mean) *
                  sample.direction.lazyProduct(sample.direction.transpose());
    }
    const Eigen::VectorXd sizes = diagonalise(moment).cwiseAbs();
    Size largest = 0;
    return 4 * sizes.maxCoeff(&largest) > 3 * sizes.sum() ? Vector3(moment.col(largest)) : Vector3::Zero();
}

InterfaceAverage::Cell InterfaceAverage::average(const TorusFunction::Evaluator& permittivity, Size point) const {
    const TorusPoint centre = gridPoint(shape_, point);
    Cell cell{0, 0, Vector3::Zero()};
    double scale = 0;
    for (const Sample& sample : samples_) {
        const double value = valueAt(permittivity, centre, sample);
        cell.mean += sample.weight * value;
        cell.meanInverse += sample.weight / value;
        cell.normal += value * sample.momentWeight * sample.direction;
        scale += value * sample.momentWeight * sample.direction.lpNorm<1>();
    }
    if (cell.normal.norm() > 1e-13 * scale) {
        cell.normal.normalize();
    } else {
        cell.normal = cell.isMixed() ? normalOfLayer(permittivity, centre, cell.mean) : Vector3::Zero();
    }
    return cell;
}

} // namespace quasiscope
