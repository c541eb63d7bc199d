// Finite-size scaling of the participation volume (Wegner, Z. Phys. B 36, 209, 1980): that of an extended mode grows
// with the cell, and that of a localised one does not.

#include "core/analysis/localisation/localisation.h"

#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/convergence.h"
#include "core/engines/mode_solver.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Between these two powers, a mode may be critical, or the cells too small.
constexpr double mostGrowthOfLocalised = 0.25;
constexpr double leastGrowthOfExtended = 0.7;
/// Cells closer in size would say more of their own accidents than of the trend.
constexpr double leastCellGrowth = 2.2;
/// A cell much thinner than a smaller one has less room for a mode, however many sites it has.
constexpr double leastShareOfWidth = 0.7;

double widthOf(const Approximant& approximant) {
    return approximant.cell.colwise().norm().minCoeff();
}

/// A moiré's cells all hold the place where its lattices are in register. A tiling's have no symmetry, which would
/// spread a mode over equal sites.
std::shared_ptr<const Structure> crystalWithSites(const LocalisationRequest& request, double sites) {
    const Structure& structure = *request.structure;
    if (structure.isPeriodic()) {
        return request.structure;
    }
    const TorusPoint offset =
        structure.space.tiling ? structure.torus.givenPoint(evenlySpreadPoint(1)) : structure.registerPoint();
    return std::make_shared<const Structure>(
        crystalOf(request.structure, chooseApproximant(structure, std::round(sites)), offset));
}

/// `roughness` multiplies the accuracy that the cell would get.
std::shared_ptr<const ModeResult> solveCell(const Task& task, const LocalisationRequest& request,
                                            const ModeOnCell& where, double roughness = 1,
                                            const Vector3& shift = Vector3::Zero()) {
    const std::shared_ptr<const Structure> crystal = crystalWithSites(request, where.sites);
    ModeRequest asked = request.modes;
    asked.select = where.target.kind == SpectralTarget::Kind::Floor ? Select::Lowest : Select::Nearest;
    asked.frequency = where.target.frequency;
    asked.count = where.count;
    asked.bloch += where.target.bloch + shift;
    chooseAccuracy(*crystal, asked);
    // In a sharp solid the last digit of a frequency would take most of the time, and the volume does not need it.
    asked.accuracy = roughness * (crystal->sharp && crystal->dimension() == 3 ? asked.tolerated() : asked.accuracy);
    const auto result = std::make_shared<ModeResult>(ModeSolver(task, crystal, asked).solve(task, asked));
    result->approximant = result->approximant ? result->approximant : crystal;
    return result;
}

class LocalisationSearch {
public:
    LocalisationSearch(const Task& task, const LocalisationRequest& request,
                       const Listener<LocalisationResult>& listener)
        : task_(task), request_(request), structure_(*request.structure), listener_(listener), cells_(chooseCells()),
          ranked_(request.targets.size()) {
        result_.request = request;
        result_.wavesForNextCell = structure_.isPeriodic() ? 0 : wavesForNextCell();
    }

    LocalisationResult run() {
        refine([&](int level) { return solveLevel(level); }, [&](const Estimates& found) { return judge(found); });
        return result_;
    }

private:
    [[nodiscard]] double topFrequency() const {
        const SpectralTarget& top = std::ranges::max(request_.targets, {}, &SpectralTarget::frequency);
        return top.frequency + top.halfWidth;
    }

    [[nodiscard]] double sitesInPeriod() const {
        return structure_.siteDensity() / std::pow(structure_.braggLength(), structure_.dimension());
    }

    /// What a site takes of the budget, so that a cell takes about a minute at most.
    [[nodiscard]] double wavesForSite() const {
        const double wavesForPeriod = request_.targets.front().kind == SpectralTarget::Kind::Floor ? 800 : 250;
        const double wavesForBand = structure_.dimension() == 3 ? 500 : 200;
        const double bandsForSite = (request_.modes.frameDirection() ? 1 : 2) / structure_.siteDensity() *
                                    uniformStates(structure_, topFrequency(), request_.modes.bloch);
        return std::max(wavesForPeriod / sitesInPeriod(), wavesForBand * bandsForSite);
    }

    [[nodiscard]] Size wavesForNextCell() const {
        constexpr double reach = 16;
        const std::vector<Approximant> offers =
            offerApproximants(structure_, reach * static_cast<double>(request_.modes.maxWaves) / wavesForSite());
        const double width = widthOf(cells_.back());
        const auto next = std::ranges::find_if(offers, [&](const Approximant& cell) {
            return cell.sites * wavesForSite() > static_cast<double>(request_.modes.maxWaves) &&
                   widthOf(cell) >= leastShareOfWidth * width;
        });
        return next == offers.end() ? 0 : static_cast<Size>(std::ceil(next->sites * wavesForSite() / 1e5)) * 100000;
    }

    /// Those that the budget allows. A crystal is solved twice on its own cell, for which an empty one stands.
    [[nodiscard]] std::vector<Approximant> chooseCells() const {
        if (structure_.isPeriodic()) {
            return std::vector<Approximant>(2);
        }
        const double most = static_cast<double>(request_.modes.maxWaves) / wavesForSite();
        std::vector<Approximant> cells;
        std::vector<Approximant> offers = offerApproximants(structure_, std::min(most, request_.mostSites));
        const double widest = widthOf(std::ranges::max(offers, {}, widthOf));
        while (widthOf(offers.back()) < leastShareOfWidth * widest) {
            offers.pop_back();
        }
        for (auto cell = offers.rbegin(); cell != offers.rend(); ++cell) {
            const bool isLargeEnough = cell->sites >= (cells.size() < 2 ? 4 : 12) * sitesInPeriod();
            if (cells.empty() || (isLargeEnough && cell->sites * leastCellGrowth <= cells.front().sites)) {
                cells.insert(cells.begin(), *cell);
            }
        }
        return cells;
    }

    /// The most confined first. More are solved until they reach past a range, or to the right side of a gap, or are
    /// too many.
    std::vector<ConfinedMode> solveTarget(const Task& task, const SpectralTarget& target, double sites,
                                          double roughness, const Vector3& shift) {
        using enum SpectralTarget::Kind;
        const Size mostModes = std::max<Size>(request_.count, structure_.dimension() == 3 ? 24 : 96);
        const auto isOutside = [&](const Mode& mode) {
            const double offset = mode.frequency - target.frequency;
            return target.kind == Range       ? std::abs(offset) > target.halfWidth
                   : target.kind == LowerEdge ? offset > 0
                                              : target.kind == UpperEdge && offset < 0;
        };
        // A spare mode may be the more confined, but a crystal's next one can lie far from its edge.
        const bool isCrystalEdge = structure_.isPeriodic() && (target.kind == LowerEdge || target.kind == UpperEdge);
        ModeOnCell where{sites, target, request_.count + (isCrystalEdge ? 0 : 1)};
        std::shared_ptr<const ModeResult> solved = solveCell(task, request_, where, roughness, shift);
        result_.searched.reset();
        while (target.kind == Range ? std::ranges::none_of(solved->modes, isOutside)
                                    : std::ranges::all_of(solved->modes, isOutside)) {
            if (where.count >= mostModes || std::ssize(solved->modes) < where.count) {
                if (target.kind == Range) {
                    result_.searched = {solved->modes.front().frequency, solved->modes.back().frequency};
                }
                break;
            }
            where.count = std::min(3 * where.count, mostModes);
            solved = solveCell(task.part(1, 1), request_, where, roughness, shift);
        }
        std::vector<ConfinedMode> modes;
        for (const Mode& mode : solved->modes) {
            if (!isOutside(mode)) {
                modes.push_back(
                    {.where = where,
                     .mode = mode,
                     .confinement = measureConfinement(task, *solved, where.number, 1 / structure_.braggLength()),
                     .solved = solved});
            }
            ++where.number;
        }
        std::ranges::stable_sort(modes, {}, [](const ConfinedMode& mode) { return mode.confinement.volume; });
        modes.resize(std::min(std::ssize(modes), request_.count));
        return modes;
    }

    /// A periodic cell cannot grow. With a defect it is solved at two k, which a trapped mode cannot tell
    /// apart. The volumes are compared by their rank at each target, since two cells have no mode in common.
    std::optional<Level> solveLevel(int level) {
        if (level == std::ssize(cells_)) {
            return std::nullopt;
        }
        const double sites = cells_[level].sites;
        const bool isPeriodic = structure_.isPeriodic();
        const Vector3 shift = isPeriodic && structure_.hasDefect && level == 0
                                  ? Vector3(structure_.torus.generators.rowwise().sum() / 2)
                                  : Vector3::Zero();
        const auto doneBefore = [&](double step) { return std::pow(4, step - static_cast<double>(cells_.size())); };
        const Size count = request_.count;
        Level volumes{std::pow(0.5, level), Eigen::ArrayXd::Constant(count * std::ssize(ranked_), NAN),
                      convergence::approximants};
        before_ = ranked_;
        for (std::size_t target = 0; target < ranked_.size(); ++target) {
            const double share = 1.0 / static_cast<double>(ranked_.size());
            const double done = doneBefore(level + static_cast<double>(target) * share);
            const Task step = task_.part(done, doneBefore(level + static_cast<double>(target + 1) * share));
            step.progress(0, isPeriodic ? "The modes of its cell" : fmt::format("The modes of {:.0f} sites", sites));
            const auto solve = [&](const Task& part, double roughness) {
                return solveTarget(part, request_.targets[target], sites, roughness, shift);
            };
            // The grid's share of the error is measured where it is cheapest. A crystal's two levels differ in it.
            constexpr double roughly = 4;
            const std::vector<ConfinedMode> rough =
                level == 0 && !isPeriodic ? solve(step.part(0, 0.3), roughly) : std::vector<ConfinedMode>();
            ranked_[target] = solve(step.part(rough.empty() ? 0 : 0.3, 1), level == 0 && isPeriodic ? roughly : 1);
            for (std::size_t rank = 0; rank < ranked_[target].size(); ++rank) {
                volumes.values(static_cast<Size>(target * count + rank)) = ranked_[target][rank].confinement.volume;
            }
            if (!rough.empty() && !ranked_[target].empty()) {
                gridError_ = std::max(
                    gridError_, std::abs(rough[0].confinement.volume / ranked_[target][0].confinement.volume - 1));
            }
        }
        const double volume =
            isPeriodic ? 1 / volumeOfCell(structure_.torus.generators) : sites / structure_.siteDensity();
        result_.cells.resize(isPeriodic ? 0 : level);
        result_.cells.push_back({volume * structure_.siteDensity(), volume,
                                 volumes.values.minCoeff<Eigen::PropagateNumbers>(),
                                 isPeriodic ? NAN : widthOf(cells_[level])});
        level_ = level;
        return volumes;
    }

    [[nodiscard]] Verdict verdictOf(const ConfinedMode& mode, const ConfinedMode& earlier) const {
        if (structure_.isPeriodic()) {
            // Bloch's theorem. Only a defect's copies are not meant to be there.
            return !structure_.hasDefect         ? Verdict::Extended
                   : isTrapped(mode.confinement) ? Verdict::Localised
                                                 : Verdict::Undecided;
        }
        if (isTrapped(mode.confinement)) {
            return mode.growth < mostGrowthOfLocalised ? Verdict::Localised : Verdict::Undecided;
        }
        // A small cell spreads any mode, so it takes two steps to call one extended, where there are two.
        const bool grewBefore = earlier.growth > leastGrowthOfExtended || cells_.size() == 2;
        return mode.growth > leastGrowthOfExtended && grewBefore ? Verdict::Extended : Verdict::Undecided;
    }

    bool judge(const Estimates& found) {
        result_.modes.clear();
        bool allExtended = true;
        for (std::size_t target = 0; target < ranked_.size(); ++target) {
            for (std::size_t rank = 0; rank < std::min(ranked_[target].size(), before_[target].size()); ++rank) {
                ConfinedMode& mode = ranked_[target][rank];
                const ConfinedMode& earlier = before_[target][rank];
                const Confinement& now = mode.confinement;
                mode.volumeError =
                    found.errors(static_cast<Size>(target * request_.count + rank)) + gridError_ * now.volume;
                mode.decayError = now.decayError + std::abs(now.decayLength - earlier.confinement.decayLength) +
                                  gridError_ * now.decayLength;
                mode.growth = structure_.isPeriodic() ? NAN
                                                      : std::log(now.volume / earlier.confinement.volume) /
                                                            std::log(cells_[level_].sites / cells_[level_ - 1].sites);
                mode.verdict = verdictOf(mode, earlier);
                mode.converged =
                    mode.mode.converged && mode.verdict != Verdict::Undecided &&
                    (mode.verdict == Verdict::Extended || mode.volumeError <= request_.accuracy * now.volume);
            }
            allExtended = allExtended && !ranked_[target].empty() && ranked_[target][0].verdict == Verdict::Extended;
            std::ranges::copy(ranked_[target], std::back_inserter(result_.modes));
        }
        std::ranges::stable_sort(result_.modes, {}, [](const ConfinedMode& mode) { return mode.confinement.volume; });
        const auto localised = std::ranges::find(result_.modes, Verdict::Localised, &ConfinedMode::verdict);
        result_.verdict = localised != result_.modes.end() ? Verdict::Localised
                          : allExtended                    ? Verdict::Extended
                                                           : Verdict::Undecided;
        result_.converged = result_.verdict == Verdict::Localised
                                ? localised->converged
                                : allExtended && !result_.searched && result_.modes.front().converged;
        if (listener_) {
            listener_([this] { return result_; });
        }
        // A decay length beyond one cell may fit in the next.
        return result_.converged && result_.verdict == Verdict::Localised;
    }

    const Task& task_;
    const LocalisationRequest& request_;
    const Structure& structure_;
    const Listener<LocalisationResult>& listener_;
    std::vector<Approximant> cells_;
    int level_ = 0;
    /// For each target, on the present cell and the one before.
    std::vector<std::vector<ConfinedMode>> ranked_;
    std::vector<std::vector<ConfinedMode>> before_;
    /// Relative, in a volume.
    double gridError_ = 0;
    LocalisationResult result_;
};

} // namespace

LocalisationResult findLocalisation(const Task& task, const LocalisationRequest& request,
                                    const Listener<LocalisationResult>& listener) {
    return LocalisationSearch(task, request, listener).run();
}

FieldSource fieldOfConfinedMode(const Task& task, const LocalisationRequest& request, const ModeOnCell& where,
                                std::shared_ptr<const ModeResult> solved) {
    solved = solved ? solved : solveCell(task, request, where);
    if (where.number >= std::ssize(solved->modes)) {
        throw InputError("", "The present structure has no such mode. Solve again.");
    }
    FieldSource source = solved->fieldOf(task, request.structure, where.number);
    return request.structure->isPeriodic()
               ? source
               : centredOn(std::move(source), measureConfinement(task, *solved, where.number, 1).centre);
}

} // namespace quasiscope
