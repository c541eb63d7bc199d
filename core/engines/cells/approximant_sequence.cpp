#include "core/engines/cells/approximant_sequence.h"

#include "core/engines/cells/cell_grid.h"

namespace quasiscope {

double CellSample::pointsAt(double spacing) const {
    double points = 1;
    for (const Size count : CellGrid::shapeFor(approximant.cell, spacing)) {
        points *= static_cast<double>(count);
    }
    return points;
}

ApproximantSequence::ApproximantSequence(std::shared_ptr<const Structure> structure, double enoughStrain,
                                         std::vector<TorusPoint> rarePlaces)
    : structure_(std::move(structure)), enoughStrain_(enoughStrain), rarePlaces_(std::move(rarePlaces)) {}

CellSample ApproximantSequence::level(int number) const {
    // Their shifts then lie 0.07 a apart.
    constexpr double manyRegisters = 200;
    const Structure& structure = *structure_;
    const int dimension = structure.dimension();
    // In cubes of one Bragg period. Along a line a cell costs next to nothing.
    const double volume =
        (dimension == 1 ? 240 : 60) * std::pow(4, number) / std::pow(structure.braggLength(), dimension);
    std::vector<Approximant> cells = findCubicApproximants(structure, volume * structure.siteDensity());
    if (cells.empty()) {
        cells = findApproximants(structure, volume * structure.siteDensity());
    }
    // A tiling's phason strain deforms nothing: all that a larger cell brings is rarer neighbourhoods.
    // And one cell has narrow gaps of its own in every phason offset, which only another cell can show to be false.
    const double firstSites = number > 0 ? level(0).approximant.sites : 0;
    const auto enough = std::ranges::find_if(cells, [&](const Approximant& cell) {
        return !structure.space.tiling && dimension > 1 && cell.phasonStrain <= enoughStrain_ &&
               cell.sites > firstSites;
    });
    CellSample sample{enough != cells.end() ? *enough : cells.back()};

    // Each phason offset of a solid cell costs a whole search of its zone.
    const double mostPhasons = dimension == 3 ? std::max(number + 1, 1) : 8 * std::pow(2, number);
    int phasons =
        structure.isPeriodic() ? 1 : static_cast<int>(std::clamp(0.7 * volume / sample.volume(), 1.0, mostPhasons));
    // One large cell of a moiré passes close to every register of its lattices, so the rarest is enough.
    const bool holdsEveryRegister = structure.space.sublattices.size() > 1 && sample.approximant.sites > manyRegisters;
    std::copy_n(rarePlaces_.begin(), std::min(rarePlaces_.size(), holdsEveryRegister ? 1 : SIZE_MAX),
                std::back_inserter(sample.offsets));
    // Near a periodic twist no larger cell is in reach. New offsets are then all that can contradict the first level,
    // and a few could agree with it by chance.
    if (structure.space.sublattices.size() > 1 && dimension == 2 && !structure.isPeriodic() && !holdsEveryRegister &&
        sample.approximant.sites == firstSites) {
        phasons = std::max(phasons, static_cast<int>(sample.offsets.size()) + (4 << number));
    }
    const TorusPoint origin = structure.registerPoint();
    while (std::ssize(sample.offsets) < phasons) {
        // The first level keeps the origin, where a moiré's lattices coincide. The later ones each look elsewhere.
        const auto phason = static_cast<int>(sample.offsets.size());
        const bool atOrigin = structure.isPeriodic() || (number <= 0 && phason == 0);
        TorusPoint& offset = sample.offsets.emplace_back(
            atOrigin ? TorusPoint() : structure.torus.givenPoint(evenlySpreadPoint(100 * (number + 1) + phason)));
        std::ranges::transform(offset, origin, offset.begin(), std::plus<>());
    }
    for (const TorusPoint& offset : sample.offsets) {
        sample.crystals.push_back(std::make_shared<const Structure>(crystalOf(structure_, sample.approximant, offset)));
    }
    return sample;
}

double ApproximantSequence::errorOfStrain(const Approximant& approximant) const {
    // The least-squares cell stretches some wavevectors as much as it shrinks others, so only a part remains. A
    // tiling's density changes at second order.
    return structure_->space.tiling ? square(approximant.phasonStrain) : 0.5 * approximant.phasonStrain;
}

double coarsestSpacing(const Structure& structure, double frequency, std::optional<double> bragg) {
    const int dimension = structure.dimension();
    const double perBraggPeriod = std::array{32, 12, 8}[dimension - 1];
    const double perShortestWave = std::array{16, 6, 4}[dimension - 1];
    return 1 / std::max(perBraggPeriod * bragg.value_or(structure.braggLength()),
                        perShortestWave * frequency * std::sqrt(structure.range.max));
}

double uniformStates(const Structure& structure, double frequency, const Vector3& across) {
    return ballVolume(structure.dimension(),
                      std::sqrt(std::max(0.0, structure.range.mean * square(frequency) - across.squaredNorm())));
}

double firstBraggPlane(const Structure& crystal, double permittivity) {
    return shortestBasis(crystal.torus.generators).col(0).norm() / 2 / std::sqrt(permittivity);
}

} // namespace quasiscope
