#include "core/analysis/sensitivity/sensitivity_solver.h"

#include "core/engines/elements/planar_modes.h"
#include "core/engines/fields/fields.h"
#include "core/engines/plane_waves/maxwell/grid_material.h"

namespace quasiscope {
namespace {

/// Enough bands on each side of a gap to hold a threefold edge.
constexpr Size bandsAtEdge = 3;
/// A large cell's edge is a crowd of modes, any of which a step may bring to the front.
constexpr Size modesAtCrowdedEdge = 8;

ModeFields joined(const std::vector<CellField>& fields) {
    const Size rows = 3 * fields.front().waves.size();
    ModeFields all{fields.front().waves, {}, Block<Complex>(rows, fields.size()), Block<Complex>(rows, fields.size())};
    for (const CellField& field : fields) {
        all.magnetic.col(std::ssize(all.frequencies)) = field.magnetic.reshaped();
        all.electric.col(std::ssize(all.frequencies)) = field.electric.reshaped();
        all.frequencies.push_back(field.frequency);
    }
    return all;
}

/// A frequency just inside the gap from one edge, by counting states. Iteration from there finds the edge at once.
double besideEdge(const Task& task, const VariedEquation& mesh, const std::vector<Vector3>& places, Size bands,
                  int side, double guess) {
    constexpr double bracket = 1.012;
    const auto isAbove = [&](double frequency) {
        const std::vector<Size> states = mesh.statesBelow(task, frequency, places);
        return (side == 0 ? std::ranges::min(states) : std::ranges::max(states)) >= bands + side;
    };
    const bool startsAbove = isAbove(guess);
    double near = guess;
    double far = guess;
    for (double stride = bracket; far == guess || (isAbove(far) == startsAbove && stride < 10); stride *= stride) {
        near = std::exchange(far, startsAbove ? far / stride : far * stride);
    }
    while (std::abs(std::log(far / near)) > 1.01 * std::log(bracket)) {
        const double middle = std::sqrt(near * far);
        (isAbove(middle) == startsAbove ? near : far) = middle;
    }
    return side == 0 ? std::max(near, far) : std::min(near, far);
}

} // namespace

/// Bilinear elements.
class SensitivitySolver::OnGrid final : public VariedEquation {
public:
    OnGrid(const SensitivitySolver& solver, PlanarMesh::Field field) : solver_(solver), mesh_(*solver.grid_, field) {}

    [[nodiscard]] std::vector<Size> statesBelow(const Task& task, double frequency,
                                                const std::vector<Vector3>& blochs) const override {
        const PlanarFactors factors(task, mesh_, frequency, false);
        std::vector<Size> counts(blochs.size());
        std::ranges::transform(blochs, counts.begin(),
                               [&](const Vector3& bloch) { return factors.statesBelow(task, bloch); });
        return counts;
    }

    [[nodiscard]] std::vector<ModeGradient> modesNear(const Task& task, const std::vector<Vector3>& blochs,
                                                      const Wanted& wanted) const override {
        const PlanarFactors factors(task, mesh_, std::sqrt(wanted.shift), true);
        std::vector<ModeGradient> all;
        for (const Vector3& bloch : blochs) {
            std::vector<CellField> fields;
            Size endBand = 0;
            for (const PlanarMode& mode : findPlanarModes(task, factors, bloch, wanted.count, wanted.residual)) {
                if (mode.band >= wanted.firstBand && mode.band <= wanted.lastBand && mode.frequency >= 1e-6) {
                    fields.push_back(mesh_.fieldOf(mode.nodal, bloch, mode.frequency));
                    endBand = mode.band + 1;
                }
            }
            if (!fields.empty()) {
                std::ranges::move(solver_.withGradients(task, joined(fields), endBand - std::ssize(fields)),
                                  std::back_inserter(all));
            }
        }
        return all;
    }

private:
    const SensitivitySolver& solver_;
    PlanarMesh mesh_;
};

std::array<double, 2> edgesOf(const EdgeModes& modes) {
    if (modes[0].empty() || modes[1].empty()) {
        throw InputError("", "The modes at the gap's edges were not found. Run the gaps study to see what is there.");
    }
    return {std::ranges::max_element(modes[0], {}, &ModeGradient::frequency)->frequency,
            std::ranges::min_element(modes[1], {}, &ModeGradient::frequency)->frequency};
}

SensitivitySolver::SensitivitySolver(const Task& task, const std::shared_ptr<const Structure>& structure, Setup setup,
                                     const std::vector<Variation>& variations,
                                     std::shared_ptr<const Eigen::MatrixXd> weights)
    : setup_(std::move(setup)) {
    if (setup_.engine == Engine::Fitted) {
        meshes_ = variedFittedEquations(task, structure, setup_.fitting, setup_.request.polarisation, variations,
                                        setup_.joinsEqualModes ? tolerance() : 0);
        return;
    }
    const GridShape& shape = setup_.shape;
    setup_.request.withEnergyProfile = false;
    const auto cellsOn = [](auto grid) -> Perturbation::Cells {
        return [grid](Size point) { return grid->cellAt(point); };
    };
    if (setup_.engine != Engine::PlaneWaves) {
        grid_ = std::make_unique<CellGrid>(task, structure, shape);
        perturbation_ = std::make_unique<Perturbation>(
            task, *structure, variations, shape, cellsOn(grid_.get()),
            [&](const auto& varied) { return cellsOn(std::make_shared<CellGrid>(task, varied, shape)); });
        for (const PlanarMesh::Field field : planarFieldsOf(setup_.request.polarisation)) {
            if (setup_.engine == Engine::Elements) {
                meshes_.push_back(std::make_unique<OnGrid>(*this, field));
            }
        }
    } else if (shape.empty()) {
        waves_ = std::make_unique<ModeSolver>(task, structure, setup_.request);
        perturbation_ = std::make_unique<Perturbation>(task, *structure, variations, setup_.copies);
    } else {
        setup_.request.limits = {shape};
        setup_.request.averagesWidely = true;
        waves_ = std::make_unique<ModeSolver>(task, structure, setup_.request);
        const auto averaged = [&](const std::shared_ptr<const Structure>& varied) {
            Medium medium = gridMedium(varied, false);
            medium.averagesWidely = true;
            return cellsOn(std::make_shared<GridMaterial>(task, medium, shape, false));
        };
        perturbation_ = std::make_unique<Perturbation>(task, *structure, variations, shape,
                                                       cellsOn(waves_->materialOn(task, shape)), averaged);
    }
    perturbation_->spread(std::move(weights));
}

// A grid lacks some of a cell's symmetry, and a mesh more.
double SensitivitySolver::tolerance() const {
    return setup_.engine == Engine::Fitted ? setup_.equalWithin
           : grid_                         ? 2e-3
           : setup_.shape.empty()          ? std::max(1e-6, setup_.request.accuracy)
                                           : 4e-4;
}

std::vector<ModeGradient> SensitivitySolver::withGradients(const Task& task, const ModeFields& fields,
                                                           Size firstBand) const {
    const auto gradients = perturbation_->gradientsOf(task, fields, setup_.joinsEqualModes ? tolerance() : 0);
    std::vector<ModeGradient> modes;
    for (Size mode = 0; mode < std::ssize(fields.frequencies); ++mode) {
        modes.push_back({fields.frequencies[mode], firstBand + mode, {gradients[0].row(mode), gradients[1].row(mode)}});
    }
    return modes;
}

std::vector<ModeGradient> SensitivitySolver::solveInWaves(const Task& task, const Vector3& bloch, Size count,
                                                          Size skipped) const {
    ModeRequest request = setup_.request;
    request.bloch = bloch;
    request.count = count;
    const ModeResult result = waves_->solve(task, request);
    const Size kept = std::max<Size>(0, std::ssize(result.modes) - skipped);
    ModeFields fields{result.waves, {}, Block<Complex>(3 * result.waves.size(), kept)};
    for (Size mode = 0; mode < kept; ++mode) {
        fields.frequencies.push_back(result.modes[skipped + mode].frequency);
        fields.magnetic.col(mode) =
            transverseField(task, result.waves, result.coefficients.col(skipped + mode)).amplitudes.reshaped();
    }
    return withGradients(task, fields, skipped + 1);
}

std::vector<ModeGradient> SensitivitySolver::solve(const Task& task, const Vector3& bloch, Size count) const {
    if (waves_) {
        return solveInWaves(task, bloch, count, 0);
    }
    std::vector<ModeGradient> all;
    const double shift = square(setup_.request.frequency) * (setup_.request.select == Select::Lowest ? -0.05 : 1);
    for (const auto& mesh : meshes_) {
        std::ranges::move(mesh->modesNear(task, {bloch}, {shift, count, 1e-5}), std::back_inserter(all));
    }
    std::ranges::stable_sort(all, {}, &ModeGradient::frequency);
    return all;
}

std::vector<Size> SensitivitySolver::bandsBelow(const Task& task, double frequency, const Vector3& bloch) const {
    std::vector<Size> bands(meshes_.size());
    std::ranges::transform(meshes_, bands.begin(),
                           [&](const auto& mesh) { return mesh->statesBelow(task, frequency, {bloch}).front(); });
    return bands;
}

EdgeModes SensitivitySolver::edges(const Task& task, const std::vector<Vector3>& places, const std::vector<Size>& bands,
                                   const std::array<double, 2>& guess) const {
    // Each job has a list of its own, so that their order does not depend on the threads.
    std::vector<EdgeModes> found(waves_ ? places.size() : 2 * meshes_.size());
    const auto inWaves = [&](const Task& step, Size job) {
        // A plain solve leaves out the constant fields.
        const Size constants = places[job].norm() < 1e-9 ? (setup_.request.frameDirection() ? 1 : 2) : 0;
        const Size below = bands.front() - constants;
        const Size spare = setup_.joinsEqualModes ? bandsAtEdge : bandsAtEdge - 1;
        for (ModeGradient& mode :
             solveInWaves(step, places[job], std::max<Size>(below, 0) + spare, std::max<Size>(0, below - spare))) {
            mode.band += constants;
            found[job][mode.band > bands.front() ? 1 : 0].push_back(std::move(mode));
        }
    };
    const auto onMesh = [&](const Task& step, Size job) {
        const VariedEquation& mesh = *meshes_[job / 2];
        const Size below = bands[job / 2];
        const int side = static_cast<int>(job % 2);
        VariedEquation::Wanted wanted{square(besideEdge(step, mesh, places, below, side, guess[side])),
                                      modesAtCrowdedEdge, setup_.joinsEqualModes ? 1e-4 : 3e-3};
        (side == 0 ? wanted.lastBand : wanted.firstBand) = below + side;
        found[job][side] = mesh.modesNear(step, places, wanted);
    };
    parallelFor(task, std::ssize(found), 1, [&](Chunk chunk) {
        waves_ ? inWaves(task.quiet(1), chunk.begin) : onMesh(task.quiet(1), chunk.begin);
    });
    EdgeModes all;
    for (EdgeModes& own : found) {
        std::ranges::move(own[0], std::back_inserter(all[0]));
        std::ranges::move(own[1], std::back_inserter(all[1]));
    }
    return all;
}

ModeGradient SensitivitySolver::edge(const Task& task, const EdgeMode& mode) const {
    return withGradients(task, joined({edgeByLanczos(task, *grid_, mode)}), 0).front();
}

} // namespace quasiscope
