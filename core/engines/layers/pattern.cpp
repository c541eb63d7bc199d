#include "core/engines/layers/pattern.h"
#include <Eigen/Geometry>

namespace quasiscope {
namespace {

/// By rank: the points along a cell's side of length a, and the samples within a pixel that a surface crosses.
constexpr std::array sidePoints{2048, 256, 64, 24};
constexpr std::array pixelSamples{4097, 257, 17, 1};
/// No two samples share any coordinate. They keep a pixel's centre of inversion, and in the plane its quarter turn.
constexpr std::array<std::array<int, 4>, 4> pixelGenerators{{{1}, {1, 16}, {1, 8, 2}, {}}};

/// The cells of a supercell are sampled alike, or their differences would scatter.
GridShape shapeForPattern(const PlaneLattice& lattice, const std::array<int, 3>& repeats) {
    GridShape shape;
    for (const auto& generator : lattice.generators().colwise()) {
        const double larger = lattice.isPeriodic() ? std::clamp(1 / std::sqrt(generator.norm()), 1.0, 4.0) : 1;
        const Size half = std::lround(sidePoints[lattice.rank() - 1] / 2.0 * std::round(2 * larger) / 2);
        const Size cells = lattice.isPeriodic() ? repeats[shape.size()] : 1;
        shape.push_back(2 * cells * fastFftSize((half + cells - 1) / cells));
    }
    return shape;
}

std::function<Complex(const TorusPoint&)> evaluatorOf(const Layer& layer) {
    const Structure& pattern = *layer.pattern;
    const auto on = [&](const TorusFunction& part) { return pattern.torus.restrict(part).makeEvaluator(); };
    return [real = on(pattern.permittivity), loss = pattern.isLossy() ? on(pattern.loss) : nullptr](
               const TorusPoint& point) { return Complex(real(point), loss ? loss(point) : 0); };
}

} // namespace

Pattern::Pattern(const Task& task, const Layer& layer)
    : lattice_(layer.generators()), shape_(shapeForPattern(lattice_, layer.pattern->repeats)), layer_(layer) {
    sample(task, layer);
    findNormals(task);
    // Rounding can put a sample and its image on different sides of a surface.
    const PermittivityRange& range = layer.pattern->range;
    isReal_ = !layer.material.absorbs &&
              coefficients_[Permittivity].imag().abs().maxCoeff() < 1e-6 * std::max(range.max, -range.min) &&
              std::ranges::all_of(shares_, [](const Grid& share) { return share.imag().abs().maxCoeff() < 1e-6; });
}

std::shared_ptr<const Pattern> Pattern::resampledAt(const Task& task, double frequency) const {
    if (!layer_.source->patternAt) {
        return nullptr;
    }
    // Each level and block of a solve asks again.
    if (const std::lock_guard lock(mutex_); resampled_.contains(frequency)) {
        return resampled_.at(frequency);
    }
    Layer there = layer_;
    there.pattern = layer_.source->patternAt(frequency);
    auto pattern = std::make_shared<const Pattern>(task, there);
    const std::lock_guard lock(mutex_);
    if (constexpr std::size_t mostKept = 16; resampled_.size() >= mostKept) {
        resampled_.clear();
    }
    return resampled_[frequency] = std::move(pattern);
}

double Pattern::halfPowerRadius() const {
    constexpr double step = 0.05;
    const Eigen::ArrayXd powers = coefficients_[Permittivity].abs2();
    Eigen::ArrayXd rings = Eigen::ArrayXd::Zero(2000);
    for (Size point = 1; point < powers.size(); ++point) {
        rings(std::min(static_cast<Size>(lattice_.wavevector(harmonicAt(point)).norm() / step), rings.size() - 1)) +=
            powers(point);
    }
    Size ring = 0;
    for (double within = 0; ring < rings.size() && 2 * within < rings.sum(); ++ring) {
        within += rings(ring);
    }
    return step * static_cast<double>(ring);
}

bool Pattern::isKeptBy(const Eigen::Matrix2d& map) const {
    const std::vector<MultiIndex> waves = lattice_.stepsWithin(Vector2::Zero(), lattice_.radiusHolding(150));
    std::vector<MultiIndex> images;
    for (const MultiIndex& wave : waves) {
        const auto image = lattice_.indexOf(map * lattice_.wavevector(wave));
        if (!image) {
            return false;
        }
        images.push_back(*image);
    }
    const Eigen::VectorXcd coefficients = matrixOf<Complex>(Permittivity, waves).col(0);
    // Sampling breaks the symmetry by about a tenth of this.
    return (matrixOf<Complex>(Permittivity, images).col(0) - coefficients).norm() <
           1e-3 * coefficients.tail(coefficients.size() - 1).norm();
}

int Pattern::rotationOrder() const {
    for (const int count : {6, 4, 3, 2}) {
        if (isKeptBy(Eigen::Rotation2Dd(twoPi / count).toRotationMatrix())) {
            return count;
        }
    }
    return 1;
}

bool Pattern::hasCoefficientsOf(const Pattern& other) const {
    return shape_ == other.shape_ && !layer_.source->patternAt && !other.layer_.source->patternAt &&
           (coefficients_[Permittivity] == other.coefficients_[Permittivity]).all() &&
           std::ranges::equal(layer_.source->fillings, other.layer_.source->fillings, &Dispersion::isSameAs);
}

MultiIndex Pattern::harmonicAt(Size point) const {
    MultiIndex index{};
    for (Size axis = std::ssize(shape_) - 1; axis >= 0; point /= shape_[axis--]) {
        const Size place = point % shape_[axis];
        index[axis] = static_cast<std::int32_t>(2 * place < shape_[axis] ? place : place - shape_[axis]);
    }
    return index;
}

void Pattern::transform(const Task& task, Grid& grid, Direction direction) const {
    GridFft(shape_).transform(task, grid.data(), direction);
    grid *= direction == Direction::ToCoefficients ? 1 / static_cast<double>(grid.size()) : 1;
}

// Where ε jumps, each pixel holds its mean. That multiplies each coefficient by a known factor, which is divided out.
void Pattern::sample(const Task& task, const Layer& layer) {
    const int rank = lattice_.rank();
    const auto pointAt = [&](Size pixel, std::optional<int> sample) {
        const MultiIndex index = harmonicAt(pixel);
        TorusPoint point{};
        for (int axis = 0; axis < rank; ++axis) {
            const double within =
                sample ? std::remainder(
                             static_cast<double>(*sample) * pixelGenerators[rank - 1][axis] / pixelSamples[rank - 1], 1)
                       : 0;
            point[axis] = twoPi * (index[axis] + within) / static_cast<double>(shape_[axis]);
        }
        return point;
    };
    constexpr Size grain = 8192;
    Grid centres(pointsIn(shape_));
    parallelFor(task, centres.size(), grain, [&](Chunk pixels) {
        const auto evaluate = evaluatorOf(layer);
        for (Size pixel = pixels.begin; pixel < pixels.end; ++pixel) {
            centres(pixel) = evaluate(pointAt(pixel, {}));
        }
    });
    Grid& means = coefficients_[Permittivity] = centres;
    Grid& inverses = coefficients_[Inverse] = centres.inverse();
    const std::vector<Dispersion>& fillings = layer.source->fillings;
    const auto isOf = [&](std::size_t filling, Complex value) {
        return abs2(value - fillings[filling].nominal) < 1e-18 * (1 + abs2(value));
    };
    for (std::size_t filling = 0; filling < fillings.size(); ++filling) {
        shares_.emplace_back(centres.unaryExpr([&](Complex value) { return Complex(isOf(filling, value) ? 1 : 0); }));
    }
    const bool sharp = layer.pattern->sharp && pixelSamples[rank - 1] > 1;
    const auto isCrossed = [&](Size pixel) {
        for (Size axis = rank - 1, stride = 1; axis >= 0; stride *= shape_[axis--]) {
            const Size place = pixel / stride % shape_[axis];
            for (const Size step : {Size{1}, shape_[axis] - 1}) {
                if (abs2(centres(pixel + ((place + step) % shape_[axis] - place) * stride) - centres(pixel)) > 1e-6) {
                    return true;
                }
            }
        }
        return false;
    };
    parallelFor(task, sharp ? centres.size() : 0, grain, [&](Chunk pixels) {
        const auto evaluate = evaluatorOf(layer);
        const int samples = pixelSamples[rank - 1];
        for (Size pixel = pixels.begin; pixel < pixels.end; ++pixel) {
            if (!isCrossed(pixel)) {
                continue;
            }
            means(pixel) = inverses(pixel) = 0;
            std::ranges::for_each(shares_, [&](Grid& share) { share(pixel) = 0; });
            for (int sample = 0; sample < samples; ++sample) {
                const Complex value = evaluate(pointAt(pixel, sample));
                means(pixel) += value / static_cast<double>(samples);
                inverses(pixel) += 1.0 / (value * static_cast<double>(samples));
                for (std::size_t filling = 0; filling < fillings.size(); ++filling) {
                    shares_[filling](pixel) += isOf(filling, value) ? 1.0 / samples : 0;
                }
            }
        }
    });
    std::vector<Eigen::ArrayXd> factors;
    for (const Size side : shape_) {
        const Eigen::ArrayXd angles = Eigen::ArrayXd::LinSpaced(side / 2 + 1, 1e-9, pi / 2);
        factors.emplace_back(angles / angles.sin());
    }
    std::vector grids{&means, &inverses};
    std::ranges::transform(shares_, std::back_inserter(grids), [](Grid& share) { return &share; });
    for (Grid* grid : grids) {
        transform(task, *grid, Direction::ToCoefficients);
        for (Size point = 0; point < grid->size() && sharp; ++point) {
            const MultiIndex index = harmonicAt(point);
            for (int axis = 0; axis < rank; ++axis) {
                (*grid)(point) *= factors[axis](std::abs(index[axis]));
            }
        }
    }
}

// With ε's gradient as a complex number g, the direction of g² is twice the normal's, whichever way that points.
// Spreading g² and |g|² with a kernel that falls as a power carries it smoothly from each surface into the space
// between.
void Pattern::findNormals(const Task& task) {
    const Size points = pointsIn(shape_);
    double pixel = 0;
    for (int axis = 0; axis < lattice_.rank(); ++axis) {
        MultiIndex step{};
        step[axis] = 1;
        pixel = std::max(pixel, 1 / (lattice_.lengthOf(step) * static_cast<double>(shape_[axis])));
    }
    const double spread = (lattice_.isPeriodic() ? 8 : 2) * pixel;
    Grid gradient(points);
    Grid conjugate(points);
    Eigen::ArrayXd kernel(points);
    for (Size point = 0; point < points; ++point) {
        const MultiIndex index = harmonicAt(point);
        const Vector2 step = lattice_.wavevector(index);
        const double length = twoPi * lattice_.lengthOf(index);
        const Complex smoothed = coefficients_[Permittivity](point) * std::exp(-square(length * spread / 5) / 2);
        gradient(point) = Complex(step.x(), step.y()) * smoothed;
        conjugate(point) = Complex(step.x(), -step.y()) * smoothed;
        kernel(point) = (1 + length * spread) * std::exp(-length * spread);
    }
    transform(task, gradient, Direction::ToValues);
    transform(task, conjugate, Direction::ToValues);
    // The phase of a complex jump in ε cancels.
    Grid direction = gradient * conjugate.conjugate();
    Grid weight = gradient.abs2();
    for (Grid* grid : {&direction, &weight}) {
        transform(task, *grid, Direction::ToCoefficients);
        *grid *= kernel;
        transform(task, *grid, Direction::ToValues);
    }
    direction /= weight.real().max(direction.abs2().sqrt()).max(1e-300);
    // Distant surfaces shorten it a little even on a surface, where it must be of unit length.
    direction *= 2 / (1 + direction.abs2());
    coefficients_[Cosine] = direction.real();
    coefficients_[Sine] = direction.imag();
    transform(task, coefficients_[Cosine], Direction::ToCoefficients);
    transform(task, coefficients_[Sine], Direction::ToCoefficients);
}

std::vector<Complex> Pattern::changesAt(Function function, std::optional<Complex> frequency) const {
    std::vector<Complex> changes;
    for (const Dispersion& filling :
         frequency&& function <= Inverse ? std::span(layer_.source->fillings) : std::span<const Dispersion>()) {
        const Complex value = filling.at(*frequency);
        changes.push_back(function == Inverse ? 1.0 / value - 1.0 / filling.nominal : value - filling.nominal);
    }
    return changes;
}

Complex Pattern::coefficientAt(Function function, Size point, const std::vector<Complex>& changes) const {
    Complex sum = coefficients_[function](point);
    for (std::size_t filling = 0; filling < changes.size(); ++filling) {
        sum += changes[filling] * shares_[filling](point);
    }
    return sum;
}

double Pattern::bandwidth() const {
    if (lattice_.rank() == 1) {
        return static_cast<double>(shape_[0]) * lattice_.generators().norm() / 2;
    }
    const Eigen::Matrix2d toIndices = Eigen::Matrix2d(lattice_.generators()).inverse();
    return (Eigen::Array2d(shape_[0], shape_[1]) / toIndices.rowwise().norm().array()).minCoeff() / 2;
}

void Pattern::visitHarmonics(double reach, double frequency,
                             const std::function<void(const Vector2&, const Eigen::Array4cd&)>& visit) const {
    const std::array changes{changesAt(Permittivity, frequency), changesAt(Inverse, frequency)};
    reach = lattice_.rank() == 2 ? std::min(reach, (1 - 1e-6) * bandwidth()) : reach;
    for (Size point = 0; point < coefficients_[Permittivity].size(); ++point) {
        if (const Vector2 step = lattice_.wavevector(harmonicAt(point)); step.squaredNorm() < square(reach)) {
            visit(step, {coefficientAt(Permittivity, point, changes[0]), coefficientAt(Inverse, point, changes[1]),
                         coefficients_[Cosine](point), coefficients_[Sine](point)});
        }
    }
}

template <class Scalar>
Block<Scalar> Pattern::matrixOf(Function function, const std::vector<MultiIndex>& waves,
                                std::optional<Complex> frequency) const {
    const std::vector<Complex> changes = changesAt(function, frequency);
    const Size count = std::ssize(waves);
    Block<Scalar> matrix(count, count);
    for (Size column = 0; column < count; ++column) {
        for (Size row = 0; row < count; ++row) {
            Size point = 0;
            bool isHeld = true;
            for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
                const Size step = waves[row][axis] - waves[column][axis];
                isHeld = isHeld && 2 * std::abs(step) < shape_[axis];
                point = point * shape_[axis] + (step < 0 ? step + shape_[axis] : step);
            }
            matrix(row, column) = isHeld ? narrow<Scalar>(coefficientAt(function, point, changes)) : 0;
        }
    }
    return matrix;
}

template Block<double> Pattern::matrixOf(Function, const std::vector<MultiIndex>&, std::optional<Complex>) const;
template ComplexMatrix Pattern::matrixOf(Function, const std::vector<MultiIndex>&, std::optional<Complex>) const;

} // namespace quasiscope
