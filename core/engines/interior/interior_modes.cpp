// The modes nearest a frequency in a large cell that cannot be factored. They are searched for on a coarse grid,
// and then followed to finer ones, which takes far fewer steps.

#include "core/engines/cell_solver.h"
#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/convergence.h"
#include "core/engines/interior/interior_search.h"
#include "core/model/structure_keys.h"
#include "core/numerics/linear_algebra/dense.h"

#include <fmt/format.h>

#include <mutex>

namespace quasiscope {
namespace {

/// Of the accuracy: what a followed mode's residual may take.
constexpr double shareForResidual = 0.25;
/// Following takes few steps and little memory, so its grids may have this many times the budget of waves.
constexpr double pointsForWave = 16;
/// That single precision can reach.
constexpr double leastAccuracy = 1e-5;

double distanceOf(const Eigen::ArrayXd& frequencies, double from) {
    return (frequencies / from - 1).abs().sum();
}

class ShiftInvertModes final : public CellSolver {
public:
    ShiftInvertModes(const std::shared_ptr<const Structure>& structure, const ModeRequest& request)
        : structure_(structure), spacing_(searchSpacing(*structure, request.frequency, request.accuracy)) {
        if (structure->isPeriodic()) {
            sample_ = ApproximantSequence(structure, 0).level(0);
        } else {
            sample_.approximant = usualApproximant(*structure);
            sample_.crystals = {std::make_shared<const Structure>(crystalOf(structure, sample_.approximant))};
        }
        const double bytes = std::max(sample_.pointsAt(spacing_) * bytesToFind(request.count),
                                      sample_.pointsAt(spacingOf(2)) * bytesToFollow(request.count));
        const double sites = std::max(1.0, sample_.approximant.sites);
        requireMemory(bytes, structure->isApproximant() ? structureKeys::approximant.name : "",
                      fmt::format("The cell has {:.0f} sites. At this frequency, one of {:.0f} would fit{}.", sites,
                                  std::floor(0.8 * sites * memoryLimit() / bytes),
                                  request.count > 4 ? "; or ask for fewer modes" : ""));
    }

    void settleAt(Size grids) override { leastGrids_ = grids; }

    [[nodiscard]] ModeResult solve(const Task& task, const ModeRequest& asked) const override {
        ModeRequest request = asked;
        request.accuracy = std::max(asked.accuracy, leastAccuracy);
        const CellOperator coarse(task, gridAt(task, 0), request.bloch, request.frameDirection());
        InteriorRequest search{
            request.frequency, request.count,
            std::clamp(0.1 * request.accuracy, leastAccuracy / 2, toleranceToPartModes(coarse, request.frequency)),
            request.accuracy / 4};
        InteriorModes found = findInteriorModes(task.part(0, 0.5), coarse, search);
        Followed followed = follow(task.part(0.5, 0.7), request, coarse, found);
        // A grid has moved every mode, so others may be the nearest.
        const auto searchAgain = [&](const Task& step, int level) {
            const Eigen::ArrayXd& known = followed.frequencies[level];
            search.frequency = request.frequency / (1 + followed.driftFrom(level).mean());
            const auto finer = level > 0 ? std::make_unique<CellOperator>(step, gridAt(step, level), request.bloch,
                                                                          request.frameDirection())
                                         : nullptr;
            InteriorModes again = findInteriorModes(step.part(0, 0.5), finer ? *finer : coarse, search,
                                                    finer ? finer->adopt(coarse, found.vectors) : found.vectors);
            found.steps += again.steps;
            found.converged = found.converged && again.converged;
            if (distanceOf(again.values.sqrt(), search.frequency) >=
                distanceOf(known, search.frequency) - search.slack) {
                return;
            }
            if (Eigen::MatrixXd ancestry; finer) {
                again = followInteriorModes(step.part(0.5, 0.5), coarse, *finer, again.inRisingOrder(),
                                            shareForResidual * request.accuracy, ancestry);
            }
            Followed rivals = follow(step.part(0.5, 1), request, coarse, again);
            found.steps += rivals.steps;
            if (distanceOf(rivals.limits.values.sqrt(), request.frequency) <
                distanceOf(followed.limits.values.sqrt(), request.frequency)) {
                rivals.steps = followed.steps;
                followed = std::move(rivals);
                found.vectors = std::move(again.vectors);
            }
        };
        if (std::abs(followed.driftFrom(0).mean()) > search.slack) {
            searchAgain(task.part(0.7, 0.8), 0);
        }
        if (const int level = levelThatRanks(request, followed); level > 0) {
            searchAgain(task.part(0.8, 1), level);
        }
        return resultOf(task, asked, found, std::move(followed));
    }

private:
    struct Followed {
        /// In f², with the residuals among the errors.
        Estimates limits;
        /// From the finest grid within the budget of waves.
        Eigen::ArrayXd residuals;
        std::vector<CellField> fields;
        /// On each grid.
        std::vector<Eigen::ArrayXd> frequencies;
        int steps = 0;

        [[nodiscard]] int grids() const { return static_cast<int>(frequencies.size()); }
        /// How far each is yet to move from a grid, as a share.
        [[nodiscard]] Eigen::ArrayXd driftFrom(int level) const {
            return limits.values.sqrt() / frequencies[level] - 1;
        }
    };

    /// Modes drift unequally, so only a grid whose drift is near the accuracy can tell which are the nearest. That is
    /// moot if those found lie within the accuracy of the frequency.
    [[nodiscard]] int levelThatRanks(const ModeRequest& request, const Followed& followed) const {
        const auto ranks = [&](int level) {
            return (followed.limits.values.sqrt() / request.frequency - 1).abs().maxCoeff() <= request.accuracy ||
                   followed.driftFrom(level).abs().maxCoeff() <= request.accuracy;
        };
        const auto fits = [&](int level) {
            const double points = sample_.pointsAt(spacingOf(level));
            return level < followed.grids() && points <= static_cast<double>(request.maxWaves) &&
                   points * bytesToFind(request.count) < memoryLimit() / 2;
        };
        int level = 0;
        while (!ranks(level) && fits(level + 1)) {
            ++level;
        }
        return level;
    }

    [[nodiscard]] double spacingOf(int level) const { return spacing_ * std::pow(gridRefinement, -level); }

    const CellGrid& gridAt(const Task& task, int level) const {
        const std::lock_guard lock(mutex_);
        return grids_.try_emplace(level, task, sample_.crystals.front(), spacingOf(level)).first->second;
    }

    [[nodiscard]] Followed follow(const Task& task, const ModeRequest& request, const CellOperator& coarse,
                                  const InteriorModes& found) const {
        Followed followed;
        InteriorModes latest = found.inRisingOrder();
        std::unique_ptr<CellOperator> finest;
        const auto solveLevel = [&](int level) -> std::optional<Level> {
            const double points = sample_.pointsAt(spacingOf(level));
            const auto budget = static_cast<double>(request.maxWaves);
            if (level > 2 &&
                (points > pointsForWave * budget || points * bytesToFollow(request.count) > memoryLimit())) {
                return std::nullopt;
            }
            const Task step = task.part(1 - std::pow(0.6, level), 1 - std::pow(0.6, level + 1));
            Eigen::MatrixXd ancestry;
            if (level > 0) {
                auto next =
                    std::make_unique<CellOperator>(step, gridAt(step, level), request.bloch, request.frameDirection());
                latest = followInteriorModes(step, *next, finest ? *finest : coarse, latest,
                                             shareForResidual * request.accuracy, ancestry);
                finest = std::move(next);
                followed.steps += latest.steps;
            }
            const CellOperator& maxwell = finest ? *finest : coarse;
            if (level == 0 || points <= budget) {
                followed.residuals = latest.residuals;
                followed.fields.clear();
                for (Size mode = 0; mode < latest.values.size(); ++mode) {
                    followed.fields.push_back(
                        maxwell.fieldOf(latest.vectors.col(mode), std::sqrt(latest.values(mode))));
                }
            }
            followed.frequencies.emplace_back(latest.values.sqrt());
            return Level{.step = maxwell.grid().spacing(),
                         .values = latest.values,
                         .convergence = convergence::cellWaves(structure_->sharp),
                         .ancestry = ancestry,
                         .sharesError = true};
        };
        refine(solveLevel, [&](const Estimates& limits) {
            followed.limits = {limits.values, limits.errors + latest.residuals * latest.values};
            return followed.grids() >= leastGrids_ &&
                   (followed.limits.errors / limits.values).maxCoeff() <= request.accuracy;
        });
        return followed;
    }

    [[nodiscard]] ModeResult resultOf(const Task& task, const ModeRequest& request, const InteriorModes& found,
                                      Followed followed) const {
        ModeResult result;
        std::vector<CellField> fields;
        for (const Size own : ascendingOrder(followed.limits.values)) {
            const CellField& field = fields.emplace_back(std::move(followed.fields[own]));
            const double value = std::max(followed.limits.values(own), 0.0);
            const double error = std::fmin(followed.limits.errors(own) / value, 1.0);
            result.modes.push_back({value, std::sqrt(value), field.magnetic.col(0).squaredNorm(),
                                    followed.residuals(own), error, found.converged && error <= request.tolerated(),
                                    field.groupVelocity()});
            result.modes.back().polarisation = request.polarisation;
        }
        result.converged = std::ranges::all_of(result.modes, &Mode::converged);
        result.fineness = followed.grids();
        result.grid = CellGrid::shapeFor(sample_.approximant.cell, spacingOf(followed.grids() - 1));
        result.unknowns = pointsIn(result.grid) * (request.frameDirection() ? 1 : 2);
        result.product = "shift-invert";
        result.iterations = found.steps + followed.steps;
        annotate(request, found.converged, result);
        if (request.withEnergyProfile) {
            adoptFields(task, sample_.crystals.front(), fields, result);
        }
        return result;
    }

    void annotate(const ModeRequest& request, bool searchConverged, ModeResult& result) const {
        const double worst = std::ranges::max(result.modes, {}, &Mode::errorEstimate).errorEstimate;
        if (!searchConverged) {
            result.notes.push_back({Code::NotConverged,
                                    "Not converged: the modes lie too close here to be told apart. Choose a frequency "
                                    "in a gap or a dip, or a smaller cell.",
                                    "modes.frequency"});
        } else if (!result.converged) {
            result.notes.push_back(
                Diagnostic{Code::NotConverged,
                           fmt::format("Not converged: the estimated error is {}, on {} points. {}",
                                       errorBesideGoal(worst, request.tolerated()), fmt::join(result.grid, "×"),
                                       worst <= leastAccuracy
                                           ? "Single precision allows no less, so ask for less accuracy."
                                           : "No finer grid fits, so ask for less accuracy, or pick a smaller cell.")}
                    .mendedByAccuracy("modes.accuracy", worst));
        }
        if (!structure_->isPeriodic()) {
            const std::string sites = fmt::format("{:.0f}", sample_.approximant.sites);
            result.approximant = sample_.crystals.front();
            result.notes.push_back(Diagnostic{
                Code::Approximant,
                fmt::format("A quasicrystal's spectrum is dense, so these are the modes of an approximant of {} "
                            "sites, with a phason strain of {:.1f}%. The errors leave that out. "
                            "structure.approximant chooses another.",
                            sites, 100 * sample_.approximant.phasonStrain)}
                                       .mendedBy(structureKeys::approximant.name, sites));
        }
    }

    std::shared_ptr<const Structure> structure_;
    double spacing_;
    CellSample sample_;
    Size leastGrids_ = 0;
    mutable std::mutex mutex_;
    mutable std::map<int, CellGrid> grids_;
};

} // namespace

std::unique_ptr<CellSolver> solverByShifts(const std::shared_ptr<const Structure>& structure,
                                           const ModeRequest& request) {
    return std::make_unique<ShiftInvertModes>(structure, request);
}

} // namespace quasiscope
