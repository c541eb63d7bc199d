#include "core/engines/elements/cell_counter.h"
#include "core/engines/fitted/bloch_factors.h"
#include "core/engines/fitted/mode_integrals.h"

namespace quasiscope {
namespace {

class FittedEquation final : public CellEquation {
public:
    FittedEquation(const Task& task, std::shared_ptr<const FittedMesh> mesh, Polarisation polarisation, int degree)
        : mesh_(std::move(mesh)), space_(task, *mesh_, polarisation, degree), dissection_(task, space_) {}

    [[nodiscard]] std::vector<Size> statesBelow(const Task& task, double frequency,
                                                const std::vector<Vector3>& blochs) const override {
        return BlochFactors(task, dissection_, square(frequency), false).statesBelow(task, blochs);
    }

    [[nodiscard]] BandReader readerNear(const Task& task, double frequency, double tolerance) const override {
        const auto factors = std::make_shared<const BlochFactors>(task, dissection_, square(frequency), true);
        return [this, &task, tolerance, factors](const Vector3& bloch, Size band) -> BandReader::result_type {
            for (const PlanarMode& mode : findPlanarModes(task, factors->pencilAt(task, bloch), 3, tolerance)) {
                if (mode.band == band) {
                    return std::pair(mode.frequency,
                                     integrateModes(task, space_, bloch, {&mode, 1}).front().groupVelocity);
                }
            }
            return std::nullopt;
        };
    }

private:
    std::shared_ptr<const FittedMesh> mesh_;
    ElementSpace space_;
    Dissection dissection_;
};

} // namespace

std::vector<std::unique_ptr<CellEquation>> fittedEquations(const Task& task,
                                                           const std::shared_ptr<const Structure>& crystal,
                                                           const Fitting& fitting, Polarisation polarisation) {
    const auto mesh = std::make_shared<const FittedMesh>(fitMesh(task, crystal, fitting.elementSize));
    std::vector<std::unique_ptr<CellEquation>> equations;
    for (const Polarisation own : {Polarisation::TM, Polarisation::TE}) {
        if (polarisation == Polarisation::Both || polarisation == own) {
            equations.push_back(std::make_unique<FittedEquation>(task, mesh, own, fitting.degree));
        }
    }
    return equations;
}

} // namespace quasiscope
