#include "core/engines/layers/plane_lattice.h"

#include "core/engines/layers/complex_dense.h"

namespace quasiscope {
namespace {

constexpr double sameWavevector = 1e-9;

/// No lattice has many points in a line across this direction.
std::int64_t binOf(const Vector2& wavevector, double offset) {
    return static_cast<std::int64_t>(1e6 * (wavevector.dot(Vector2(0.8, 0.6 * std::numbers::egamma)) + offset) + 0.37);
}

Eigen::VectorXd numbersOf(const MultiIndex& index, int rank) {
    return Eigen::Map<const Eigen::VectorXi>(index.data(), rank).cast<double>();
}

} // namespace

std::optional<Size> WaveNumbers::find(const Vector2& wavevector) const {
    for (auto bin = binOf(wavevector, -sameWavevector), last = binOf(wavevector, sameWavevector); bin <= last; ++bin) {
        for (auto [near, end] = byProjection_.equal_range(bin); near != end; ++near) {
            if ((all_[near->second] - wavevector).squaredNorm() < square(sameWavevector)) {
                return near->second;
            }
        }
    }
    return std::nullopt;
}

Size WaveNumbers::add(const Vector2& wavevector) {
    if (const auto known = find(wavevector)) {
        return *known;
    }
    byProjection_.emplace(binOf(wavevector, 0), size());
    all_.push_back(wavevector);
    return size() - 1;
}

PlaneLattice::PlaneLattice(Eigen::Matrix2Xd generators)
    : generators_(std::move(generators)), lifted_(generators_), inverse_(0, 2) {
    if (rank() == 0) {
        return;
    }
    Eigen::MatrixXd directions = generators_.transpose().lazyProduct(generators_);
    const Eigen::VectorXd squares = diagonalise(directions);
    const double longest = squares(rank() - 1);
    const Size hidden = (squares.array() < 1e-12 * longest).count();
    lifted_.conservativeResize(2 + hidden, rank());
    lifted_.bottomRows(hidden) = std::sqrt(longest) * directions.leftCols(hidden).transpose();
    cellVolume_ = std::sqrt(squares.tail(rank() - hidden).prod() * std::pow(longest, hidden));
    inverse_ = Factors<double>(Task(1), lifted_.transpose().lazyProduct(lifted_)).solve(lifted_.transpose());
}

Vector2 PlaneLattice::wavevector(const MultiIndex& index) const {
    Vector2 sum = Vector2::Zero();
    for (int axis = 0; axis < rank(); ++axis) {
        sum += index[axis] * generators_.col(axis);
    }
    return sum;
}

double PlaneLattice::lengthOf(const MultiIndex& index) const {
    double squared = 0;
    for (const auto& row : lifted_.rowwise()) {
        double part = 0;
        for (int axis = 0; axis < rank(); ++axis) {
            part += index[axis] * row(axis);
        }
        squared += square(part);
    }
    return std::sqrt(squared);
}

std::optional<MultiIndex> PlaneLattice::indexOf(const Vector2& step) const {
    MultiIndex index{};
    for (int axis = 0; axis < rank() && isPeriodic(); ++axis) {
        index[axis] = static_cast<std::int32_t>(std::lround(inverse_.row(axis).dot(step)));
    }
    return (wavevector(index) - step).norm() < sameWavevector ? std::optional(index) : std::nullopt;
}

bool PlaneLattice::matches(const PlaneLattice& other) const {
    const auto holds = [](const PlaneLattice& one, const PlaneLattice& its) {
        return std::ranges::all_of(its.generators_.colwise(),
                                   [&](const auto& step) { return one.indexOf(step).has_value(); });
    };
    return rank() == other.rank() && (generators_ == other.generators_ || (holds(*this, other) && holds(other, *this)));
}

std::vector<MultiIndex> PlaneLattice::stepsWithin(const Vector2& start, double radius) const {
    std::vector<MultiIndex> box{MultiIndex{}};
    for (int axis = 0; axis < rank(); ++axis) {
        const double centre = -inverse_.row(axis).head<2>().dot(start);
        const double reach = radius * inverse_.row(axis).norm();
        for (MultiIndex index : std::exchange(box, {})) {
            for (index[axis] = static_cast<std::int32_t>(std::ceil(centre - reach)); index[axis] <= centre + reach;
                 ++index[axis]) {
                box.push_back(index);
            }
        }
    }
    std::erase_if(box, [&](const MultiIndex& index) {
        const double hidden =
            isPeriodic() ? 0
                         : lifted_.bottomRows(lifted_.rows() - 2).lazyProduct(numbersOf(index, rank())).squaredNorm();
        return index == MultiIndex{} || (start + wavevector(index)).squaredNorm() + hidden > square(radius);
    });
    box.insert(box.begin(), MultiIndex{});
    return box;
}

double PlaneLattice::radiusHolding(double count) const {
    const double unitBall = rank() == 4 ? square(pi) / 2 : ballVolume(std::max(rank(), 1), 1);
    return std::pow(count * cellVolume_ / unitBall, 1.0 / std::max(rank(), 1));
}

} // namespace quasiscope
