#include "core/engines/plane_waves/basis/truncation.h"

#include "core/model/lattices/sublattice.h"

#include <Eigen/Cholesky>
#include <fmt/format.h>

#include <Eigen/Geometry>
#include <queue>

namespace quasiscope {
namespace {

constexpr double everywhere = std::numeric_limits<double>::infinity();

/// Rounding must not decide whether a wave with ‖q‖∞ = M is kept.
constexpr double tieTolerance = 1e-10;

struct Span {
    double low;
    double high;

    /// Keeps the t with |origin + t·step| ≤ limit.
    void clip(double origin, double step, double limit) {
        if (step == 0) {
            high = std::abs(origin) <= limit ? high : low - 1;
        } else {
            low = std::max(low, -origin / step - limit / std::abs(step));
            high = std::min(high, -origin / step + limit / std::abs(step));
        }
    }
};

/// Steps the first `axes` entries through the box in row-major order; false after the last.
bool advance(MultiIndex& index, const MultiIndex& low, const MultiIndex& high, int axes) {
    for (int axis = axes - 1; axis >= 0; --axis) {
        if (++index[axis] <= high[axis]) {
            return true;
        }
        index[axis] = low[axis];
    }
    return false;
}

/// Without N: a box that holds every wave within `radius`, or for dense wavevectors a box of low indices.
std::pair<MultiIndex, MultiIndex> boxAround(const WaveSet& waves, double radius) {
    const Eigen::Matrix3Xd& generators = waves.torus.generators;
    MultiIndex low{};
    MultiIndex high{};
    if (spanOf(generators).cols() < generators.cols()) {
        std::fill_n(low.begin(), generators.cols(), -1);
        return {low, -low};
    }
    const Eigen::MatrixXd dual = dualBasis(generators).transpose();
    const Eigen::VectorXd centre = -dual.lazyProduct(waves.bloch);
    const double offPlane = (generators.lazyProduct(centre) + waves.bloch).norm();
    double volume = 1;
    for (int axis = 0; axis < waves.torus.axes(); ++axis) {
        const double reach = std::sqrt(std::max(0.0, square(radius) - square(offPlane))) * dual.row(axis).norm() + 1;
        volume *= 2 * reach;
        if (volume > maxGridPoints || std::abs(centre(axis)) > 1e8) {
            throw InputError("modes", "Too many waves lie below these modes: the limit is 5e8. Lower the frequency, "
                                      "the count or k.");
        }
        low[axis] = static_cast<std::int32_t>(std::floor(centre(axis) - reach));
        high[axis] = static_cast<std::int32_t>(std::ceil(centre(axis) + reach));
    }
    return {low, high};
}

/// Roughly how many waves a box falls onto: its own, or the volume of its shadow, from below by Cauchy and Binet.
double imageSizeOf(const Torus& torus, const GridShape& points) {
    const Eigen::VectorXd sides =
        Eigen::Map<const Eigen::Matrix<Size, Eigen::Dynamic, 1>>(points.data(), std::ssize(points)).cast<double>();
    const Eigen::MatrixXd edges = torus.embedding.cast<double>() * sides.asDiagonal();
    return std::min(sides.prod(), std::sqrt(edges.lazyProduct(edges.transpose()).eval().ldlt().vectorD().prod()));
}

void requireModestGrid(const GridShape& points) {
    double total = 1;
    for (const Size count : points) {
        total *= static_cast<double>(count);
    }
    if (total > maxGridPoints) {
        throw InputError("basis.N",
                         fmt::format("The grid would have {:.3g} points, far more than memory holds: the "
                                     "limit is {:g}. Use N = {} or less, or leave N out.",
                                     total, maxGridPoints,
                                     std::floor(std::pow(maxGridPoints, 1.0 / static_cast<double>(points.size())))));
    }
}

} // namespace

Truncation::Truncation(const Task& task, Torus torus, const Vector3& bloch, BasisLimits limits)
    : none_{std::move(torus), bloch, {}}, limits_(std::move(limits)),
      zeroSquared_(square(1e-10 * none_.torus.generators.norm())), grid_(limits_.points) {
    requireModestGrid(limits_.points);
    for (std::size_t axis = 0; axis < limits_.points.size(); ++axis) {
        low_[axis] = static_cast<std::int32_t>(-(limits_.points[axis] / 2));
        high_[axis] = static_cast<std::int32_t>(low_[axis] + limits_.points[axis] - 1);
    }
    if (isFinite() && none_.torus.isReduced()) {
        projectBox(task);
        if (spanOf(none_.torus.generators).cols() == none_.torus.axes()) {
            fillHoles(task);
        }
    }
}

void Truncation::projectBox(const Task& task) {
    constexpr double bytesPerWave = 160;
    const auto requireRoom = [&](double waves) {
        constexpr double plenty = 1e5;
        if (waves > plenty) {
            const double fitting = std::pow(0.7 * memoryLimit() / bytesPerWave, 1.0 / torus().givenAxes());
            requireMemory(bytesPerWave * waves, "basis.N",
                          fmt::format("N = {} would fit; or leave N out.", std::floor(fitting)));
        }
    };
    if (!limits_.cutoff) {
        requireRoom(imageSizeOf(torus(), limits_.points));
    }
    // Adding one axis at a time, and merging as we go, costs what the image does rather than what the box does.
    image_ = {MultiIndex{}};
    for (int axis = 0; axis < torus().givenAxes(); ++axis) {
        const bool last = axis + 1 == torus().givenAxes();
        std::vector<MultiIndex> wider;
        imageTable_.clear();
        MultiIndex given{};
        for (given[axis] = low_[axis]; given[axis] <= high_[axis]; ++given[axis]) {
            requireRoom(static_cast<double>(wider.size() + image_.size()));
            const MultiIndex step = torus().indexOf(given);
            const auto sorted = static_cast<Size>(wider.size());
            parallelFor(task.quiet(1), std::ssize(image_), 65536, [&](Chunk chunk) {
                for (Size wave = chunk.begin; wave < chunk.end; ++wave) {
                    const MultiIndex index = image_[wave] + step;
                    if ((!last || passesCutoff(wavevector(index))) && imageTable_.try_emplace(keyOf(index), 0).second) {
                        wider.push_back(index);
                    }
                }
            });
            std::inplace_merge(wider.begin(), wider.begin() + sorted, wider.end());
        }
        image_ = std::move(wider);
    }
    low_ = high_ = image_.empty() ? MultiIndex{} : image_.front();
    grid_.resize(torus().axes());
    for (int axis = 0; axis < torus().axes(); ++axis) {
        for (const MultiIndex& index : image_) {
            low_[axis] = std::min(low_[axis], index[axis]);
            high_[axis] = std::max(high_[axis], index[axis]);
        }
        grid_[axis] = fastFftSize(high_[axis] - low_[axis] + 1);
    }
}

// A supercell's longest waves have large indices in the given box, and each that is left out takes two bands with it.
void Truncation::fillHoles(const Task& task) {
    constexpr double largestGridToSearch = 2e7;
    double points = 1;
    std::ranges::for_each(grid_, [&](Size count) { points *= static_cast<double>(count); });
    hasHoles_ = points > largestGridToSearch;
    const Eigen::Matrix3Xd columns = torus().generators.lazyProduct(torus().embedding.cast<double>());
    double radius = everywhere;
    for (int axis = 0; axis < torus().givenAxes(); ++axis) {
        const Size steps = (limits_.points[axis] - 1) / 2;
        const double reach = static_cast<double>(steps) * columns.col(axis).norm();
        radius = reach > 0 ? std::min(radius, reach * (1 + tieTolerance)) : radius;
    }
    if (hasHoles_ || radius == everywhere) {
        return;
    }
    const Size sorted = std::ssize(image_);
    MultiIndex index = low_;
    do {
        task.throwIfCancelled();
        const Vector3 q = wavevector(index);
        if (std::min(q.norm(), (q - none_.bloch).norm()) <= radius && passesCutoff(q) &&
            imageTable_.try_emplace(keyOf(index), 0).second) {
            image_.push_back(index);
        }
    } while (advance(index, low_, high_, torus().axes()));
    std::inplace_merge(image_.begin(), image_.begin() + sorted, image_.end());
}

MultiIndex Truncation::fold(MultiIndex index) const {
    if (limits_.collocation) {
        for (int axis = 0; axis < torus().axes(); ++axis) {
            if (index[axis] < low_[axis] || index[axis] > high_[axis]) {
                index[axis] = static_cast<std::int32_t>(wrapped(index[axis] - low_[axis], grid_[axis])) + low_[axis];
            }
        }
    }
    return index;
}

bool Truncation::passesCutoff(const Vector3& wavevector) const {
    return !limits_.cutoff || wavevector.cwiseAbs().maxCoeff() <= *limits_.cutoff * (1 + tieTolerance);
}

bool Truncation::admits(const MultiIndex& index, const Vector3& wavevector) const {
    if (isZero(wavevector) || !passesCutoff(wavevector)) {
        return false;
    }
    if (!isFinite()) {
        return true;
    }
    if (torus().isReduced()) {
        return imageTable_.contains(keyOf(index));
    }
    for (int axis = 0; axis < torus().axes(); ++axis) {
        if (index[axis] < low_[axis] || index[axis] > high_[axis]) {
            return false;
        }
    }
    return true;
}

// Along the last axis both limits on q leave one interval, so a box of Nⁿ waves costs Nⁿ⁻¹ steps to search.
void Truncation::visitRuns(const Task& task, double radius, const RunVisitor& visit) const {
    if (isFinite() && torus().isReduced()) {
        parallelFor(task.quiet(1), std::ssize(image_), 65536, [&](Chunk chunk) {
            for (Size wave = chunk.begin; wave < chunk.end; ++wave) {
                if (wavevector(image_[wave]).norm() <= radius) {
                    visit(image_[wave], 1);
                }
            }
        });
        return;
    }
    const auto [low, high] = isFinite() ? std::pair(low_, high_) : boxAround(none_, radius);
    const int last = torus().axes() - 1;
    const Vector3 step = torus().generators.col(last);
    const double stepLength = step.norm();
    // No run of a sheet along the last two axes comes near, if the sheet's plane does not.
    const Vector3 normal = last > 0 ? step.cross(Vector3(torus().generators.col(last - 1))) : Vector3::Zero();
    MultiIndex index = low;
    do {
        task.throwIfCancelled();
        index[last] = 0;
        const Vector3 origin = wavevector(index);
        if (radius < everywhere && normal.norm() > 1e-3 * square(stepLength) &&
            std::abs(origin.dot(normal)) > (radius + 1e-9 * origin.norm()) * normal.norm()) {
            index[last - 1] = high[last - 1];
            continue;
        }
        Span span{static_cast<double>(low[last]), static_cast<double>(high[last])};
        if (radius < everywhere) {
            const double along = stepLength > 0 ? origin.dot(step) / stepLength : 0;
            const double room = square(radius) - origin.squaredNorm() + square(along);
            if (room < 0) {
                continue;
            }
            span.clip(along, stepLength, std::sqrt(room));
        }
        for (int component = 0; component < 3 && limits_.cutoff; ++component) {
            span.clip(origin(component), step(component), *limits_.cutoff * (1 + tieTolerance));
        }
        if (std::ceil(span.low) <= span.high) {
            index[last] = static_cast<std::int32_t>(std::ceil(span.low));
            visit(index, static_cast<Size>(std::floor(span.high)) - index[last] + 1);
        }
    } while (advance(index, low, high, last));
}

void Truncation::visitWithin(const Task& task, double radius, const Visitor& visit) const {
    const int last = torus().axes() - 1;
    visitRuns(task, radius, [&](MultiIndex index, Size length) {
        for (; length > 0; --length, ++index[last]) {
            if (const Vector3 q = wavevector(index); !isZero(q)) {
                visit(index, q);
            }
        }
    });
}

std::vector<double> Truncation::shortest(const Task& task, Size count) const {
    const double longestGenerator = torus().generators.colwise().norm().maxCoeff();
    const Eigen::MatrixXd span = spanOf(torus().generators);
    const double offPlane = (none_.bloch - span.lazyProduct(span.transpose().lazyProduct(none_.bloch))).norm();
    const bool bounded = isFinite() || span.cols() < torus().axes();
    for (double reach = bounded ? longestGenerator : torus().generators.colwise().norm().minCoeff();; reach *= 2) {
        const bool lastTry = bounded ? reach > 3 * longestGenerator : limits_.cutoff && reach > 2 * *limits_.cutoff;
        std::priority_queue<double> lengths;
        visitWithin(task, lastTry && bounded ? everywhere : std::hypot(reach, offPlane),
                    [&](const MultiIndex&, const Vector3& q) {
                        lengths.push(q.squaredNorm());
                        if (std::ssize(lengths) > count) {
                            lengths.pop();
                        }
                    });
        if (std::ssize(lengths) == count || lastTry) {
            std::vector<double> rising(lengths.size());
            for (; !lengths.empty(); lengths.pop()) {
                rising[lengths.size() - 1] = lengths.top();
            }
            return rising;
        }
    }
}

void Truncation::visitZeros(const Task& task, const Visitor& visit) const {
    const int last = torus().axes() - 1;
    visitRuns(task, 1e-5 * torus().generators.norm(), [&](MultiIndex index, Size length) {
        for (; length > 0; --length, ++index[last]) {
            if (const Vector3 q = wavevector(index); isZero(q)) {
                visit(index, q);
            }
        }
    });
}

Size Truncation::countWaves(const Task& task) const {
    Size count = 0;
    visitRuns(task, everywhere, [&](const MultiIndex&, Size length) { count += length; });
    visitZeros(task, [&](const MultiIndex&, const Vector3&) { --count; });
    return count;
}

WaveSet Truncation::allWaves(const Task& task) const {
    WaveSet waves = none_;
    waves.indices.reserve(countWaves(task));
    preferHugePages(waves.indices.data(), waves.indices.capacity() * sizeof(MultiIndex));
    visitWithin(task, everywhere, [&](const MultiIndex& index, const Vector3&) { waves.indices.push_back(index); });
    return waves;
}

Size Truncation::placeOnGrid(const MultiIndex& index) const {
    Size place = 0;
    for (int axis = 0; axis < torus().axes(); ++axis) {
        const Size step = index[axis] - low_[axis];
        place = place * grid_[axis] + (step >= 0 && step < grid_[axis] ? step : wrapped(step, grid_[axis]));
    }
    return place;
}

MultiIndex Truncation::indexOnGrid(Size place) const {
    MultiIndex index{};
    for (int axis = torus().axes() - 1; axis >= 0; place /= grid_[axis--]) {
        index[axis] = low_[axis] + static_cast<std::int32_t>(place % grid_[axis]);
    }
    return index;
}

} // namespace quasiscope
