#include "ui/scene/view_box.h"

#include "core/model/lattices/named_points.h"
#include "core/model/stack.h"

namespace quasiscope {
namespace {

/// From each of the first lattice's shortest wavevectors to the nearest of the second's, shortest first.
std::vector<Vector3> beatsOf(const ParentSpace& space) {
    const auto wavevectorsOf = [&](const Sublattice& lattice) {
        std::vector<Vector3> wavevectors;
        for (const std::array<int, 3>& harmonic : lattice.harmonics) {
            const Vector3 multiples(harmonic[0], harmonic[1], harmonic[2]);
            wavevectors.emplace_back(space.projection.middleCols(lattice.firstAxis, lattice.axes())
                                         .lazyProduct(multiples.head(lattice.axes())));
            wavevectors.push_back(-Vector3(wavevectors.back()));
        }
        return wavevectors;
    };
    const std::vector<Vector3> second = wavevectorsOf(space.sublattices[1]);
    std::vector<Vector3> beats = wavevectorsOf(space.sublattices[0]);
    for (Vector3& beat : beats) {
        beat -= *std::ranges::min_element(second, {}, [&](const Vector3& other) { return (other - beat).norm(); });
    }
    std::ranges::sort(beats, {}, [](const Vector3& beat) { return beat.norm(); });
    return beats;
}

/// One cell, or one beat between two layers, and as much room above and below as a bound field needs.
Vector3 halfSidesOfStack(const Stack& stack) {
    const Eigen::Matrix3Xd first = stack.reciprocal;
    double shortest = first.colwise().norm().minCoeff();
    for (const Layer& layer : stack.layers) {
        const Eigen::Matrix2Xd generators = layer.pattern ? layer.generators() : Eigen::Matrix2Xd(2, 0);
        for (const auto& generator : generators.colwise()) {
            const double beat = (first.topRows<2>().colwise() - generator).colwise().norm().minCoeff();
            shortest = beat > 1e-3 ? std::min(shortest, beat) : shortest;
        }
    }
    return {pi / shortest, pi / shortest, pi * (stack.thickness() + 1)};
}

Vector3 strongestOn(const Task& task, const std::shared_ptr<const FieldSource>& source, FieldKind which,
                    const ViewGrid& grid) {
    constexpr double tie = 0.98;
    SampledField field(source, grid, 1e-3);
    const Eigen::VectorXd strength = source->frequency && which != FieldKind::H
                                         ? field.electricEnergy(task)
                                         : field.vectors(task, which).rowwise().squaredNorm().eval();
    const double least = tie * strength.maxCoeff();
    const Vector3 centre = (grid.low + grid.high) / 2;
    std::optional<Vector3> best;
    for (Size point = 0; point < strength.size(); ++point) {
        if (strength(point) >= least) {
            const Vector3 place = grid.position(point);
            best = !best || (place - centre).norm() < (*best - centre).norm() ? place : *best;
        }
    }
    return best.value_or(centre);
}

} // namespace

LengthUnit lengthUnitOf(ViewSettings::Lengths lengths, const Units& units, double side) {
    if (lengths == ViewSettings::Lengths::Paper) {
        return {};
    }
    if (lengths == ViewSettings::Lengths::Lattice || !(units.latticeConstant > 0) || !(side > 0)) {
        return {twoPi, "a"};
    }
    const double constant = *units.latticeConstant;
    const int thousands = static_cast<int>(std::clamp(std::log10(constant * side / twoPi / 2) / 3, 0.0, 3.0));
    return {twoPi * std::pow(1000, thousands) / constant, std::array<std::string, 4>{"nm", "µm", "mm", "m"}[thousands]};
}

std::optional<Vector3> halfSidesOfCell(const Model& model) {
    if (model.stack) {
        return halfSidesOfStack(*model.stack);
    }
    const Structure& structure = *model.structure;
    std::vector<Vector3> candidates;
    if (structure.isPeriodic()) {
        candidates = zoneOfLattice(structure.torus.generators).wavevectors;
    } else if (structure.space.sublattices.size() == 2) {
        candidates = beatsOf(structure.space);
        // Along the axis of a twist the two lattices agree, and do not beat.
        std::ranges::copy(structure.space.projection.colwise(), std::back_inserter(candidates));
    } else {
        return std::nullopt;
    }
    Eigen::Matrix3Xd reciprocal(3, 0);
    for (const Vector3& candidate : candidates) {
        const Vector3 within =
            reciprocal.cols() > 0
                ? reciprocal.lazyProduct(dualBasis(reciprocal).transpose().lazyProduct(candidate)).eval()
                : Vector3::Zero();
        if ((candidate - within).norm() > 1e-9 + 0.3 * candidate.norm()) {
            reciprocal = withColumn(reciprocal, candidate);
        }
    }
    Vector3 halfSides = pi * dualBasis(reciprocal).cwiseAbs().rowwise().sum();
    // A moiré's cell turns with the twist, and its box should keep one shape.
    if (structure.space.sublattices.size() == 2 && halfSides.head<2>().minCoeff() > 0) {
        halfSides.head<2>().setConstant(halfSides.head<2>().maxCoeff());
    }
    return halfSides;
}

Vector3 findMaximum(const Task& task, const std::shared_ptr<const FieldSource>& source, FieldKind which,
                    const ViewGrid& grid) {
    const bool solid = std::ranges::min(grid.points) > 1;
    const double widening = solid ? 2 : 4;
    const auto around = [&](const Vector3& centre, double scale, Size points) {
        ViewGrid other = grid;
        other.low = centre - scale * (grid.high - grid.low) / 2;
        other.high = 2 * centre - other.low;
        std::ranges::replace_if(
            other.points, [](Size count) { return count > 1; }, points);
        return other;
    };
    const Size points = solid ? 97 : 769;
    const Vector3 rough = strongestOn(task, source, which, around((grid.low + grid.high) / 2, widening, points));
    return strongestOn(task, source, which, around(rough, 4 * widening / static_cast<double>(points), 17));
}

} // namespace quasiscope
