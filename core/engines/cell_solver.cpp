#include "core/engines/cell_solver.h"

#include "core/engines/fields/energy_profile.h"

#include <numeric>

namespace quasiscope {

std::vector<PlanarMesh::Field> planarFieldsOf(Polarisation polarisation) {
    using enum PlanarMesh::Field;
    return polarisation == Polarisation::Both ? std::vector{Electric, Magnetic}
                                              : std::vector{polarisation == Polarisation::TM ? Electric : Magnetic};
}

Polarisation polarisationOf(PlanarMesh::Field field, const Structure& crystal) {
    return !crystal.liesInXyPlane()               ? Polarisation::Both
           : field == PlanarMesh::Field::Electric ? Polarisation::TM
                                                  : Polarisation::TE;
}

void adoptWaves(const Task& task, const std::vector<CellField>& fields, ModeResult& result) {
    const WaveSet& all = fields.front().waves;
    // H has no wave with q = 0. E may, and it comes last.
    std::vector<Size> order(all.size());
    std::iota(order.begin(), order.end(), 0);
    const Size transverse =
        std::ranges::stable_partition(order, [&](Size wave) { return all.wavevector(wave).norm() > 1e-9; }).begin() -
        order.begin();
    ElectricModes& electric =
        result.electric.emplace(ElectricModes{{all.torus, all.bloch}, Block<Complex>(3 * all.size(), fields.size())});
    std::ranges::transform(order, std::back_inserter(electric.waves.indices),
                           [&](Size wave) { return all.indices[wave]; });
    result.waves = electric.waves;
    result.waves.indices.resize(transverse);
    result.coefficients.resize(2 * transverse, std::ssize(fields));
    for (Size number = 0; number < std::ssize(fields); ++number) {
        task.throwIfCancelled();
        const CellField& field = fields[number];
        auto amplitudes = result.coefficients.col(number);
        for (Size wave = 0; wave < transverse; ++wave) {
            const Frame frame(result.waves.wavevector(wave));
            amplitudes.segment<2>(2 * wave) << frame.first.dot(field.magnetic.col(order[wave])),
                frame.second.dot(field.magnetic.col(order[wave]));
        }
        Size largest = 0;
        amplitudes.cwiseAbs2().maxCoeff(&largest);
        const Complex phase = std::polar(1.0, -std::arg(amplitudes(largest)));
        amplitudes *= phase;
        for (Size wave = 0; wave < all.size(); ++wave) {
            electric.amplitudes.col(number).segment<3>(3 * wave) = phase * field.electric.col(order[wave]);
        }
    }
}

void adoptFields(const Task& task, const std::shared_ptr<const Structure>& crystal,
                 const std::vector<CellField>& fields, ModeResult& result) {
    adoptWaves(task, fields, result);
    const std::vector<EnergyProfile> profiles =
        profileEnergy(task, *crystal, result.waves, result.coefficients, result.frequencies(), result.electric);
    for (std::size_t number = 0; number < profiles.size(); ++number) {
        result.modes[number].groupVelocity = fields[number].groupVelocity();
        result.modes[number].ipr = profiles[number].ipr;
        result.modes[number].iprTrend = profiles[number].iprTrend;
        result.modes[number].highEpsilonShare = profiles[number].highEpsilonShare;
    }
}

} // namespace quasiscope
