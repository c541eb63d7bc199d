#include "core/engines/membranes/membrane_grid.h"

#include "core/numerics/runtime/memory.h"

namespace quasiscope {
namespace {

/// By Lagrange's reduction. The shortest vector comes first.
Eigen::Matrix2d shortestBasisOf(Eigen::Matrix2d basis) {
    for (bool isShorter = true; isShorter;) {
        basis.col(1) -= std::round(basis.col(0).dot(basis.col(1)) / basis.col(0).squaredNorm()) * basis.col(0);
        isShorter = basis.col(1).norm() < (1 - 1e-9) * basis.col(0).norm();
        if (isShorter) {
            basis.col(0).swap(basis.col(1));
        }
    }
    return basis;
}

/// A supercell that is the stack's own cell, if there is one.
const Layer* supercellIn(const PreparedStack& stack) {
    const auto found = std::ranges::find_if(stack.stack->layers, [&](const Layer& layer) {
        return layer.pattern && layer.pattern->rank() == 2 && layer.pattern->repeats != std::array{1, 1, 1} &&
               PlaneLattice(layer.generators()).matches(stack.commonLattice.value());
    });
    return found != stack.stack->layers.end() ? &*found : nullptr;
}

Eigen::Matrix2d aliasesOf(const Eigen::Matrix2d& reciprocal, const GridShape& shape) {
    return shortestBasisOf(reciprocal * Vector2(shape[0], shape[1]).asDiagonal());
}

// Each cell of a supercell gets the same points, or the grid would scatter like disorder.
GridShape shapeForCutoff(const PreparedStack& stack, const Eigen::Matrix2d& reciprocal, double cutoff) {
    const Layer* supercell = supercellIn(stack);
    GridShape shape(2);
    for (int tries = 0; tries == 0 || aliasesOf(reciprocal, shape).col(0).norm() < 1.999 * cutoff; ++tries) {
        for (const int side : {0, 1}) {
            const Size repeats = supercell != nullptr ? supercell->pattern->repeats[side] : 1;
            const double points = 1.9995 * cutoff * std::pow(1.03, tries) / reciprocal.col(side).norm();
            shape[side] = repeats * fastFftSize(static_cast<Size>(std::ceil(points / static_cast<double>(repeats))));
        }
    }
    return shape;
}

} // namespace

Eigen::Matrix2d MembraneGrid::reciprocalOf(const PreparedStack& stack) {
    const Eigen::Matrix2Xd& common = stack.commonLattice.value().generators();
    if (common.cols() == 1) {
        // A grating's cell is so short along its lines that it has one point there.
        constexpr double beyondAnyWave = 1e4;
        return (Eigen::Matrix2d() << common, beyondAnyWave * Vector2(-common(1), common(0))).finished();
    }
    const Layer* supercell = supercellIn(stack);
    return supercell != nullptr ? Eigen::Matrix2d(supercell->generators()) : shortestBasisOf(common);
}

MembraneGrid::MembraneGrid(const PreparedStack& prepared, const Vector2& inPlane, double cutoff)
    : stack(prepared), bloch(inPlane), reciprocal(reciprocalOf(stack)),
      shape(shapeForCutoff(stack, reciprocal, cutoff)), order(shape), placesOfPlain_(points()) {
    for (int place = 0; place < points(); ++place) {
        placesOfPlain_[order.coefficients[place]] = place;
    }
    // Of a wave and its aliases only the shortest is held, and none if two tie. That keeps the grid's symmetry.
    const Eigen::Matrix2d aliases = aliasesOf(reciprocal, shape);
    const Eigen::Matrix2d toAliases = aliases.inverse();
    std::vector<Vector2> held;
    for (Size point = 0; point < points(); ++point) {
        const Vector2 one =
            bloch + reciprocal * Eigen::Vector2<Size>(point / shape[1], point % shape[1]).cast<double>();
        const Vector2 middle = one - aliases * (toAliases * one).array().round().matrix();
        std::array<Vector2, 9> all;
        for (int step = 0; step < 9; ++step) {
            all[step] = middle + aliases * Eigen::Vector2i(step / 3 - 1, step % 3 - 1).cast<double>();
        }
        std::ranges::partial_sort(all, all.begin() + 2, {}, [](const Vector2& wave) { return wave.squaredNorm(); });
        if (all[1].squaredNorm() > (1 + 1e-9) * all[0].squaredNorm()) {
            held.push_back(all[0]);
        }
    }
    std::ranges::stable_sort(held, {}, [](const Vector2& wave) { return wave.squaredNorm(); });
    waves.wavevectors = std::move(held);
    lengths.resize(waves.size());
    directions.resize(waves.size());
    const Eigen::Matrix2d toSteps = reciprocal.inverse();
    for (Size wave = 0; const Vector2& wavevector : waves.wavevectors) {
        const Eigen::Array2i step = (toSteps * (wavevector - bloch)).array().round().cast<int>();
        waves.steps.push_back({step(0), step(1)});
        places.push_back(placeOf(step(0), step(1)));
        lengths(wave) = wavevector.norm();
        directions(wave++) = directionOf(wavevector);
    }
}

double MembraneGrid::resolutionFor(const PreparedStack& stack, double cutoff) {
    const Eigen::Matrix2d reciprocal = reciprocalOf(stack);
    return aliasesOf(reciprocal, shapeForCutoff(stack, reciprocal, cutoff)).col(0).norm();
}

double MembraneGrid::resolution() const {
    return aliasesOf(reciprocal, shape).col(0).norm();
}

Vector2 MembraneGrid::positionOf(Size point) const {
    const Size plain = order.values[point];
    const Eigen::Array2<Size> index(plain / shape[1], plain % shape[1]);
    return reciprocal.transpose().inverse() * (index.cast<double>() / Eigen::Array2d(shape[0], shape[1])).matrix();
}

void MembraneGrid::transform(Eigen::Ref<Eigen::ArrayXcd> column, Direction direction) const {
    const Buffer<Complex> aligned(points());
    std::ranges::copy(column, aligned.data());
    FftPlan(order.shape, 1, direction).run(aligned.data());
    std::copy_n(aligned.data(), points(), column.data());
}

// The mean is over a disc whose transform is 0 at the grid's nearest aliases, so that a hole is much the same wherever
// it lies among the points. The disc's edge is softened, which weakens the other aliases too: a smooth bias can be
// extrapolated away, and their noise cannot.
PlaneTensor MembraneGrid::tensorOf(std::size_t layer, double frequency) const {
    const Layer& own = stack.stack->layers[layer];
    if (!own.pattern) {
        return own.material.at(frequency) * Eigen::Array4cd(1, 0, 1, 1).transpose();
    }
    constexpr double firstZero = 3.8317;
    constexpr double soft = 0.7;
    constexpr int steps = 2000;
    const double reach = (own.pattern->sharp ? 3 : 0.5) * resolution();
    const Eigen::ArrayXd kernel =
        Eigen::ArrayXd::LinSpaced(steps + 2, 1e-9, 3 * (1 + 1.0 / steps)).unaryExpr([&](double share) {
            const double angle = firstZero * share;
            return own.pattern->sharp ? 2 * std::cyl_bessel_j(1, angle) / angle * std::exp(-soft * square(share)) : 1;
        });
    const Eigen::Matrix2d toSteps = reciprocal.inverse();
    Eigen::ArrayX4cd means = Eigen::ArrayX4cd::Zero(points(), 4);
    stack.patterns[layer]->visitHarmonics(reach, frequency, [&](const Vector2& step, const Eigen::Array4cd& terms) {
        const double place = steps * step.norm() / reach;
        const auto below = static_cast<Size>(place);
        const Vector2 index = toSteps * step;
        const Complex phase = own.shift.isZero(0) ? 1 : std::polar(1.0, -twoPi * own.shift.dot(step));
        means.row(placeOf(std::lround(index(0)), std::lround(index(1)))) +=
            std::lerp(kernel(below), kernel(below + 1), place - static_cast<double>(below)) * phase * terms;
    });
    for (auto column : means.colwise()) {
        transform(column, Direction::ToValues);
    }
    if (!own.material.absorbs) {
        means = means.real().eval();
    }
    const auto mean = means.col(Pattern::Permittivity);
    const Eigen::ArrayXcd excess = (mean - means.col(Pattern::Inverse).inverse()) * (own.pattern->sharp ? 0.5 : 0);
    PlaneTensor tensor(points(), 4);
    tensor << mean - excess * (1 + means.col(Pattern::Cosine).real()), -excess * means.col(Pattern::Sine).real(),
        mean - excess * (1 - means.col(Pattern::Cosine).real()), mean;
    return tensor;
}

} // namespace quasiscope
