#include "core/analysis/gaps/cell_scanner.h"

#include <fmt/format.h>

#include "core/engines/fitted/element_space.h"

namespace quasiscope {
namespace {

/// Gaps a little narrower than asked for are followed too, since they may widen.
constexpr double candidateShare = 0.75;
/// Counting takes so little memory that it may use this many times the budget of waves.
constexpr double countingBudgetFactor = 2;
/// And following an edge's mode takes so few steps.
constexpr double followingBudgetFactor = 8;

/// The coarsest grid carries its corrections from cell to cell well enough for 1%. More needs a finer one.
double workingSpacing(const Structure& structure, const GapRequest& request) {
    const double finer =
        structure.isPeriodic() || !structure.sharp ? 1 : std::clamp(std::sqrt(0.01 / request.accuracy), 1.0, 4.0);
    return coarsestSpacing(structure, request.to) / finer;
}

} // namespace

CellScanner::CellScanner(const Task& task, const GapRequest& request, const CellSample& first, PointExchange* exchange)
    : task_(task), request_(request), candidates_(request), rounds_(exchange),
      isFitted_(engineOn(first) == Engine::Fitted), spacing_(isFitted_ ? coarsestSpacing(*request.structure, request.to)
                                                                       : workingSpacing(*request.structure, request)),
      firstVolume_(first.volume() * static_cast<double>(first.crystals.size())) {
    // A gap far narrower than the accuracy could never be told from none.
    candidates_.leastWidth = std::max(candidateShare * request.leastWidth, request.accuracy / 4);
    if (!isAffordable(first, spacing_, 0)) {
        throw InputError(
            "gaps.to",
            fmt::format("Up to {:.3g} c/a, the smallest cell that will do has {:.0f} site{} and needs {:.0f} "
                        "points, which is past the budget. Lower gaps.to{}, or raise basis.max_waves.",
                        request.to, first.approximant.sites, first.approximant.sites < 1.5 ? "" : "s",
                        first.pointsAt(spacing_),
                        request.structure->isApproximant() ? ", pick a smaller structure.approximant" : ""));
    }
}

Engine CellScanner::engineOn(const CellSample& sample) const {
    return engineForGaps(*request_.structure, request_.modes, sample.volume(), request_.to).engine;
}

bool CellScanner::counts(const CellSample& sample) const {
    const Structure& structure = *request_.structure;
    // On fitted elements, counting pays from half as many bands.
    return isFitted_
               ? !structure.isPeriodic() || !hasFewBands(structure, request_.modes, 2 * sample.volume(), request_.to)
               : engineOn(sample) == Engine::Elements;
}

std::optional<Fitting> CellScanner::fittingAt(double spacing) const {
    // An approximant's corrections are carried to larger cells, so they must be small beside the accuracy.
    const int working = request_.structure->isPeriodic() ? 3
                        : request_.accuracy >= 5e-3      ? 2
                        : request_.accuracy >= 5e-4      ? 3
                                                         : 4;
    const auto finer = static_cast<int>(std::lround(std::log(spacing_ / spacing) / std::log(gridRefinement)));
    return isFitted_ ? std::optional(Fitting{elementSizeFor(*request_.structure, request_.to), working + finer})
                     : std::nullopt;
}

bool CellScanner::isAffordable(const CellSample& sample, double spacing, std::size_t gaps) const {
    const bool follows = spacing < spacing_ && engineOn(sample) == Engine::Lanczos;
    const double factor = counts(sample) ? countingBudgetFactor : follows ? followingBudgetFactor : 1;
    const std::optional<Fitting> fitting = fittingAt(spacing);
    const double points =
        fitting ? sample.volume() * square(fitting->degree / fitting->elementSize) * 2 : sample.pointsAt(spacing);
    // Each gap costs counts of its own. They are what the budget is for, once two cells have been compared.
    const bool isOptional = spacing < spacing_ / gridRefinement * 0.99 || sample.volume() > 8 * firstVolume_;
    const double crowding = factor > 1 && isOptional ? std::max(1.0, static_cast<double>(gaps) / 2) : 1;
    return (!fitting || fitting->degree <= highestDegree) &&
           crowding * points <= factor * static_cast<double>(request_.modes.maxWaves);
}

GapScan CellScanner::scan(const CellSample& sample, double spacing, const std::vector<CellGap>* known, bool sameCell) {
    return scan({task_,
                 rounds_,
                 candidates_,
                 sample,
                 spacing,
                 known,
                 sameCell,
                 request_.structure->isPeriodic(),
                 {},
                 spacing_});
}

GapScan CellScanner::glance(const CellSample& sample) {
    GapRequest rough = candidates_;
    rough.accuracy = std::max(rough.accuracy, 0.03);
    rough.leastWidth = std::max(rough.leastWidth, 0.04);
    Rounds unshared(nullptr);
    // Fitted elements are already of the least degree that is of use: the first puts a gap 10% too high.
    ScanPlan plan{task_,
                  unshared,
                  rough,
                  sample,
                  spacing_ * (isFitted_ ? 1 : gridRefinement),
                  nullptr,
                  false,
                  request_.structure->isPeriodic()};
    plan.scanStep *= 4;
    return scan(plan);
}

GapScan CellScanner::scan(ScanPlan plan) {
    plan.fitting = fittingAt(plan.spacing);
    // The number of scans is not known beforehand. Four is usual.
    task_.progress(1 - std::pow(0.7, scans_++),
                   fmt::format("{:.0f} sites, {}", std::max(1.0, plan.sample.approximant.sites),
                               plan.fitting ? fmt::format("elements of degree {}", plan.fitting->degree)
                                            : fmt::format("{:.0f} points per a", 1 / plan.spacing)));
    return (counts(plan.sample)                        ? scanByInertia
            : engineOn(plan.sample) == Engine::Lanczos ? scanByLanczos
                                                       : scanBands)(plan);
}

} // namespace quasiscope
