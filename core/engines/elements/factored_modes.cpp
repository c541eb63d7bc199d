// The modes nearest a frequency in a large planar cell, with none of the bands below them.

#include "core/engines/cell_solver.h"
#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/convergence.h"
#include "core/engines/elements/planar_modes.h"

#include <fmt/format.h>

#include <deque>

namespace quasiscope {
namespace {

class FactoredModes final : public CellSolver {
public:
    FactoredModes(const Task& task, const std::shared_ptr<const Structure>& structure, const ModeRequest& request) {
        const CellSample sample = ApproximantSequence(structure, 0).level(0);
        const double coarsest = coarsestSpacing(*structure, request.frequency);
        const auto solve = [&](int level) -> std::optional<Level> {
            // The first grid serves only to measure the second by.
            const double spacing = coarsest * std::pow(gridRefinement, 1 - level);
            if (level > 1 && sample.pointsAt(spacing) > static_cast<double>(request.maxWaves)) {
                return std::nullopt;
            }
            task.progress(0, fmt::format("Factoring {:.0f} points", sample.pointsAt(spacing)));
            channels_.clear();
            const auto coarser =
                std::exchange(grid_, std::make_unique<CellGrid>(task, sample.crystals.front(), spacing));
            double change = 0;
            for (const PlanarMesh::Field field :
                 coarser ? planarFieldsOf(request.polarisation) : std::vector<PlanarMesh::Field>()) {
                const Channel& channel = channels_.emplace_back(task, *grid_, field, request.frequency);
                const std::vector<PlanarMode> modes =
                    findPlanarModes(task, channel.factors, request.bloch, request.count, 1e-3);
                const PlanarMesh rough(*coarser, field);
                change = std::max({change, changeOn(task, rough, request.bloch, modes.front()),
                                   changeOn(task, rough, request.bloch, modes.back())});
            }
            return distanceLevel(spacing, coarser ? change : NAN,
                                 convergence::inSize(request.polarisation == Polarisation::TM
                                                         ? Convergence{.slowestOrder = 1.3}
                                                         : convergence::kinkedElements));
        };
        gridError_ =
            refine(solve, [&](const Estimates& found) { return found.errors(0) <= request.accuracy; }).errors(0);
    }

    [[nodiscard]] ModeResult solve(const Task& task, const ModeRequest& request) const override {
        std::vector<std::pair<const Channel*, PlanarMode>> found;
        for (const Channel& channel : channels_) {
            for (PlanarMode& mode :
                 findPlanarModes(task, channel.factors, request.bloch, request.count, residualFor(request))) {
                found.emplace_back(&channel, std::move(mode));
            }
        }
        std::ranges::stable_sort(found, {},
                                 [&](const auto& each) { return std::abs(each.second.frequency - request.frequency); });
        found.resize(std::min<Size>(request.count, std::ssize(found)));
        std::ranges::stable_sort(found, {}, [](const auto& each) { return each.second.frequency; });

        ModeResult result;
        std::vector<CellField> fields;
        for (const auto& [channel, planar] : found) {
            CellField field = channel->mesh.fieldOf(planar.nodal, request.bloch, std::max(planar.frequency, 1e-9));
            const double error = gridError_ + planar.residual;
            Mode& mode = result.modes.emplace_back(Mode{square(planar.frequency), planar.frequency,
                                                        field.magnetic.col(0).squaredNorm(), planar.residual, error,
                                                        error <= request.tolerated(), field.groupVelocity()});
            mode.polarisation = polarisationOf(channel->field, *grid_->crystal());
            mode.band = planar.band;
            result.cutAt = planar.hasTwinLeftOut ? planar.frequency : result.cutAt;
            if (request.withEnergyProfile) {
                fields.push_back(std::move(field));
            }
        }
        result.converged = std::ranges::all_of(result.modes, &Mode::converged);
        result.unknowns = grid_->size() * std::ssize(channels_);
        result.product = "factors";
        if (!result.converged) {
            result.notes.push_back(
                Diagnostic{
                    Code::NotConverged,
                    fmt::format("Not converged: the estimated error is {}, on the finest grid that fits, "
                                "{}. Ask for less accuracy, or pick a smaller cell.",
                                errorBesideGoal(std::ranges::max(result.modes, {}, &Mode::errorEstimate).errorEstimate,
                                                request.tolerated()),
                                fmt::join(grid_->shape(), "×"))}
                    .mendedByAccuracy("modes.accuracy",
                                      std::ranges::max(result.modes, {}, &Mode::errorEstimate).errorEstimate));
        }
        if (!fields.empty()) {
            adoptFields(task, grid_->crystal(), fields, result);
        }
        return result;
    }

private:
    /// The eigenvalue's error is second order in it. Along a path that leaves the widths of flat bands their digits.
    static double residualFor(const ModeRequest& request) {
        return request.withEnergyProfile ? std::max(1e-5, 0.05 * request.accuracy) : 1e-5;
    }

    struct Channel {
        PlanarMesh::Field field;
        PlanarMesh mesh;
        PlanarFactors factors;

        Channel(const Task& task, const CellGrid& grid, PlanarMesh::Field which, double frequency)
            : field(which), mesh(grid, which), factors(task, mesh, frequency, true) {}
    };

    /// How far, relatively, the eigenvalue of the same band lies on another mesh; rounded up, by counting states.
    static double changeOn(const Task& task, const PlanarMesh& mesh, const Vector3& bloch, const PlanarMode& mode) {
        const auto liesBelow = [&](double change) {
            return PlanarFactors(task, mesh, mode.frequency * std::sqrt(1 + change), false).statesBelow(task, bloch) >=
                   mode.band;
        };
        const bool falls = liesBelow(0);
        const auto isWithin = [&](double change) { return liesBelow(falls ? -change : change) != falls; };
        double low = 1e-6;
        double high = 0.5;
        while (high > 1.25 * low) {
            const double middle = std::sqrt(low * high);
            (isWithin(middle) ? high : low) = middle;
        }
        return high;
    }

    std::unique_ptr<CellGrid> grid_;
    /// A channel's factors refer to its mesh, so it must not move.
    std::deque<Channel> channels_;
    double gridError_ = 0;
};

} // namespace

std::unique_ptr<CellSolver> solverByFactors(const Task& task, const std::shared_ptr<const Structure>& structure,
                                            const ModeRequest& request) {
    return std::make_unique<FactoredModes>(task, structure, request);
}

} // namespace quasiscope
