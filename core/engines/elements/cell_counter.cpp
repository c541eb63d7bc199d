#include "core/engines/elements/cell_counter.h"

#include "core/engines/cell_solver.h"
#include "core/engines/elements/planar_factors.h"

namespace quasiscope {

CellCounter::CellCounter(const Task& task, const CellSample& sample, double spacing, Polarisation polarisation) {
    std::vector<PlanarMesh::Field> fields = planarFieldsOf(polarisation);
    if (sample.approximant.cell.cols() == 1) {
        copies_ = static_cast<int>(fields.size());
        fields.resize(1);
    }
    for (const auto& crystal : sample.crystals) {
        const CellGrid& grid = grids_.emplace_back(task, crystal, spacing);
        for (const PlanarMesh::Field field : fields) {
            channels_.push_back({PlanarMesh(grid, field), grids_.size() - 1,
                                 field == PlanarMesh::Field::Electric ? Polarisation::TM : Polarisation::TE});
        }
    }
}

std::vector<double> CellCounter::count(const Task& task, double frequency, const std::vector<Vector3>& blochs) const {
    std::vector<double> counts;
    for (const Channel& channel : channels_) {
        const PlanarFactors factors(task, channel.mesh, frequency, false);
        for (const Vector3& bloch : blochs) {
            counts.push_back(static_cast<double>(factors.statesBelow(task, bloch)));
        }
    }
    return counts;
}

Vector3 scatteredBloch(const Eigen::Matrix3Xd& cell, int number) {
    const Eigen::ArrayXd fractional = Vector3(evenlySpreadPoint(number).data()).head(cell.cols()) / twoPi;
    return dualBasis(cell).lazyProduct((fractional - fractional.round()).matrix());
}

} // namespace quasiscope
