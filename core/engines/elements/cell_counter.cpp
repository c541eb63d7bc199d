#include "core/engines/elements/cell_counter.h"

#include "core/engines/cell_solver.h"
#include "core/engines/elements/planar_factors.h"
#include "core/engines/elements/planar_modes.h"

namespace quasiscope {

namespace {

class BilinearEquation final : public CellEquation {
public:
    BilinearEquation(std::shared_ptr<const CellGrid> grid, PlanarMesh::Field field)
        : grid_(std::move(grid)), mesh_(*grid_, field) {}

    [[nodiscard]] std::vector<Size> statesBelow(const Task& task, double frequency,
                                                const std::vector<Vector3>& blochs) const override {
        const PlanarFactors factors(task, mesh_, frequency, false);
        std::vector<Size> counts(blochs.size());
        std::ranges::transform(blochs, counts.begin(),
                               [&](const Vector3& bloch) { return factors.statesBelow(task, bloch); });
        return counts;
    }

    [[nodiscard]] BandReader readerNear(const Task& task, double frequency, double tolerance) const override {
        return [this, &task, tolerance, factors = PlanarFactors(task, mesh_, frequency, true)](
                   const Vector3& bloch, Size band) -> BandReader::result_type {
            for (const PlanarMode& mode : findPlanarModes(task, factors, bloch, 3, tolerance)) {
                if (mode.band == band) {
                    return std::pair(mode.frequency, mesh_.fieldOf(mode.nodal, bloch, mode.frequency).groupVelocity());
                }
            }
            return std::nullopt;
        };
    }

private:
    std::shared_ptr<const CellGrid> grid_;
    PlanarMesh mesh_;
};

} // namespace

CellCounter::CellCounter(const Task& task, const CellSample& sample, double spacing,
                         const std::optional<Fitting>& fitting, Polarisation polarisation) {
    std::vector<PlanarMesh::Field> fields = planarFieldsOf(polarisation);
    if (sample.approximant.cell.cols() == 1) {
        copies_ = static_cast<int>(fields.size());
        fields.resize(1);
    }
    channels_.resize(sample.crystals.size() * fields.size());
    parallelFor(task, std::ssize(sample.crystals), 1, [&](Chunk phason) {
        const auto& crystal = sample.crystals[phason.begin];
        auto fitted = fitting ? fittedEquations(task, crystal, *fitting, polarisation)
                              : std::vector<std::unique_ptr<CellEquation>>();
        const auto grid = fitting ? nullptr : std::make_shared<const CellGrid>(task, crystal, spacing);
        for (std::size_t place = 0; place < fields.size(); ++place) {
            channels_[phason.begin * fields.size() + place] = {
                fitting ? std::move(fitted[place]) : std::make_unique<BilinearEquation>(grid, fields[place]),
                static_cast<std::size_t>(phason.begin),
                fields[place] == PlanarMesh::Field::Electric ? Polarisation::TM : Polarisation::TE};
        }
    });
}

std::vector<double> CellCounter::count(const Task& task, double frequency, const std::vector<Vector3>& blochs) const {
    std::vector<double> counts;
    for (const Channel& channel : channels_) {
        std::ranges::copy(channel.equation->statesBelow(task, frequency, blochs), std::back_inserter(counts));
    }
    return counts;
}

Vector3 scatteredBloch(const Eigen::Matrix3Xd& cell, int number) {
    const Eigen::ArrayXd fractional = Vector3(evenlySpreadPoint(number).data()).head(cell.cols()) / twoPi;
    return dualBasis(cell).lazyProduct((fractional - fractional.round()).matrix());
}

} // namespace quasiscope
