#pragma once

#include "core/engines/elements/planar_mesh.h"
#include "core/engines/mode_result.h"

namespace quasiscope {

/// Finds modes on a cell, by finite elements, Lanczos quadrature or shift-invert iteration. From any number of threads.
class CellSolver {
public:
    virtual ~CellSolver() = default;
    /// `request` is the one that it was made for, but for its k and its count. Without the energy profile, the result
    /// has no fields.
    [[nodiscard]] virtual ModeResult solve(const Task& task, const ModeRequest& request) const = 0;

    /// No later solve is to stop below this ModeResult::fineness.
    virtual void settleAt(Size) {}
    /// After that: these k are to be solved, so work that they can share may be done now.
    virtual void prepareFor(const Task&, const ModeRequest&, const std::vector<Vector3>&) {}
};

/// It chooses one grid, at the request's k, for all that follow: a band's width must not feel a change of grid.
std::unique_ptr<CellSolver> solverByFactors(const Task& task, const std::shared_ptr<const Structure>& structure,
                                            const ModeRequest& request);
/// Throws MeshFailure.
std::unique_ptr<CellSolver> solverByFitting(const Task& task, const std::shared_ptr<const Structure>& structure,
                                            const ModeRequest& request);

/// A quasiperiodic structure gets an approximant.
std::unique_ptr<CellSolver> solverByShifts(const std::shared_ptr<const Structure>& structure,
                                           const ModeRequest& request);
std::unique_ptr<CellSolver> solverByPeaks(const std::shared_ptr<const Structure>& structure,
                                          const ModeRequest& request);

/// The scalar equations that a polarisation takes in.
std::vector<PlanarMesh::Field> planarFieldsOf(Polarisation polarisation);
/// Both, if the crystal does not lie in the xy plane.
Polarisation polarisationOf(PlanarMesh::Field field, const Structure& crystal);

/// Gives a result's modes, in their order, these fields.
void adoptWaves(const Task& task, const std::vector<CellField>& fields, ModeResult& result);

/// The same, and the figures that follow from them.
void adoptFields(const Task& task, const std::shared_ptr<const Structure>& crystal,
                 const std::vector<CellField>& fields, ModeResult& result);

} // namespace quasiscope
