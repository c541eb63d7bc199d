#include "core/analysis/gaps/gaps.h"
#include "core/analysis/zone_search.h"
#include "core/engines/elements/planar_modes.h"
#include "core/engines/fitted/bloch_factors.h"
#include "core/engines/fitted/mode_integrals.h"
#include "core/engines/interior/interior_search.h"

namespace quasiscope {
namespace {

CellField edgeByFactors(const Task& task, const CellGrid& grid, const EdgeMode& edge) {
    const PlanarMesh mesh(grid, planarFieldsOf(edge.polarisation).front());
    const PlanarFactors factors(task, mesh, edge.inside, true);
    const std::vector<PlanarMode> modes = findPlanarModes(task, factors, edge.bloch, 2, 1e-5);
    const PlanarMode& mode = *std::ranges::min_element(
        modes, {}, [&](const PlanarMode& each) { return std::abs(each.frequency - edge.frequency); });
    return mesh.fieldOf(mode.nodal, edge.bloch, mode.frequency);
}

CellField edgeByFitting(const Task& task, const CellGrid& grid, const EdgeMode& edge) {
    const FittedMesh mesh = fitMesh(task, grid.crystal(), edge.fitting.elementSize);
    std::optional<CellField> nearest;
    // Where a search has followed a band, it does not know the band's polarisation.
    for (const Polarisation polarisation : {Polarisation::TM, Polarisation::TE}) {
        if (edge.polarisation != Polarisation::Both && edge.polarisation != polarisation) {
            continue;
        }
        const ElementSpace space(task, mesh, polarisation, edge.fitting.degree);
        const Dissection dissection(task, space);
        const BlochFactors factors(task, dissection, square(edge.inside), true);
        const auto distance = [&](const auto& mode) { return std::abs(mode.frequency - edge.frequency); };
        const PlanarMode mode =
            std::ranges::min(findPlanarModes(task, factors.pencilAt(task, edge.bloch), 2, 1e-5), {}, distance);
        if (!nearest || distance(mode) < distance(*nearest)) {
            nearest = fieldsOnGrid(task, space, edge.bloch, {&mode, 1}, grid).front();
        }
    }
    return nearest.value();
}

/// An edge's mode is often confined to one rare neighbourhood, which the view box would miss.
FieldSource centredOnPeak(const CellGrid& grid, const CellField& field, bool moves) {
    Size peak = 0;
    if (moves) {
        const Eigen::ArrayXd electric = transformed(grid, field.electric, Direction::ToValues).colwise().squaredNorm();
        (electric * grid.mean()).maxCoeff(&peak);
    }
    TorusPoint angles{};
    for (Size axis = std::ssize(grid.shape()) - 1; axis >= 0; peak /= grid.shape()[axis--]) {
        angles[axis] = twoPi * static_cast<double>(peak % grid.shape()[axis]) / static_cast<double>(grid.shape()[axis]);
    }
    const auto moved = std::make_shared<Structure>(*grid.crystal());
    moved->shiftBy(angles);
    FieldSource source{moved,
                       {Eigen::Matrix3Xd(3, grid.size()), field.magnetic},
                       field.frequency,
                       "",
                       field.waves.bloch,
                       WaveSum{{}, field.electric}};
    Size largest = 0;
    field.magnetic.reshaped().cwiseAbs2().maxCoeff(&largest);
    const double phase = std::arg(field.magnetic(largest)) + dot(field.waves.indices[largest / 3], angles);
    for (Size wave = 0; wave < grid.size(); ++wave) {
        const Complex factor = std::polar(1.0, dot(field.waves.indices[wave], angles) - phase);
        source.waves.wavevectors.col(wave) = field.waves.wavevector(wave);
        source.waves.amplitudes.col(wave) *= factor;
        source.electric->amplitudes.col(wave) *= factor;
    }
    source.electric->wavevectors = source.waves.wavevectors;
    return source;
}

} // namespace

CellField edgeByLanczos(const Task& task, const CellGrid& grid, const EdgeMode& edge) {
    const ModeRequest request{.polarisation = edge.polarisation};
    const CellOperator maxwell(task, grid, edge.bloch, request.frameDirection());
    const InteriorModes modes =
        findInteriorModes(task, maxwell, {edge.inside, 1, toleranceToPartModes(maxwell, edge.frequency)});
    return maxwell.fieldOf(modes.vectors.col(0), std::sqrt(modes.values(0)));
}

FieldSource computeEdgeMode(const Task& task, const std::shared_ptr<const Structure>& structure,
                            Polarisation polarisation, const EdgeMode& mode) {
    const auto crystal = std::make_shared<const Structure>(
        structure->isPeriodic() ? crystalOnCell(*structure, mode.cell)
                                : crystalOf(structure, {mode.windings, mode.cell}, mode.offset));
    task.progress(0, "Finding the mode at the edge");
    if (mode.engine == Engine::PlaneWaves) {
        ModeRequest request{.count = mode.band, .bloch = mode.bloch, .accuracy = 1e-6, .polarisation = polarisation};
        request.limits.points =
            crystal->sharp ? CellGrid::shapeFor(mode.cell, mode.spacing / gridRefinement) : GridShape();
        // A plain solve leaves out the constant fields.
        request.count -= mode.bloch.norm() < 1e-9 ? (request.frameDirection() ? 1 : 2) : 0;
        request.count = std::clamp<Size>(request.count, 1, maxModeCount);
        const ModeResult modes = ModeSolver(task, crystal, request).solve(task, request);
        return modes.fieldOf(task, crystal, std::ssize(modes.modes) - 1);
    }
    if (mode.engine == Engine::Fitted) {
        const CellGrid grid(task, crystal, spacingOfFields(*crystal, mode.frequency));
        EdgeMode asked = mode;
        asked.polarisation = polarisation;
        return centredOnPeak(grid, edgeByFitting(task, grid, asked), !structure->isPeriodic());
    }
    const CellGrid grid(task, crystal, mode.spacing);
    return centredOnPeak(grid, (mode.engine == Engine::Elements ? edgeByFactors : edgeByLanczos)(task, grid, mode),
                         !structure->isPeriodic());
}

} // namespace quasiscope
