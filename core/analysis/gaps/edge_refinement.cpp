#include "core/analysis/gaps/edge_refinement.h"

#include "core/engines/convergence.h"

#include <numeric>

namespace quasiscope {
namespace {

/// The grid's share of the accuracy, when the cell needs a share too and when it does not.
constexpr double gridShareOnApproximant = 0.45;
constexpr double gridShareAlone = 0.8;

/// The same gap on another grid, if it is still there.
const CellGap* findAgain(const CellGap& gap, const GapScan& scan) {
    if (gap.edges[0].aim > 0) {
        return &*std::ranges::find(scan.gaps, gap.edges[0].aim,
                                   [](const CellGap& other) { return other.edges[0].aim; });
    }
    const auto found =
        gap.bands > 0
            ? std::ranges::find(scan.gaps, gap.bands, &CellGap::bands)
            : std::ranges::max_element(scan.gaps, {}, [&](const CellGap& other) { return overlapBetween(gap, other); });
    return found != scan.gaps.end() && (gap.bands > 0 || overlapBetween(gap, *found) > 0) ? &*found : nullptr;
}

/// A narrow gap is refined further than the accuracy asks, within reason, to decide whether it is one.
bool gridWillDo(const GapTrack& track, int side, const GapRequest& request) {
    const bool isPeriodic = request.structure->isPeriodic();
    const double goal = (isPeriodic ? gridShareAlone : gridShareOnApproximant) * request.accuracy;
    // In a quasicrystal, it is the cell that decides.
    const double wanted = isPeriodic                         ? std::clamp(std::abs(track.width()) / 3, goal / 2, goal)
                          : track.isNarrow(request.accuracy) ? 1.5 * goal
                                                             : goal;
    const bool matters = isPeriodic || track.matters(request.accuracy);
    return track.sides[side].gridError <= wanted * track.middle() &&
           !(matters && track.needsFinerGrid(side, request.accuracy));
}

Convergence convergenceOf(Engine engine, const GapRequest& request) {
    if (engine == Engine::Fitted) {
        return convergence::fittedElements(request.modes.polarisation == Polarisation::TM);
    }
    if (engine != Engine::Elements) {
        return engine == Engine::PlaneWaves ? convergence::averagedWaves
                                            : convergence::cellWaves(request.structure->sharp);
    }
    const Structure& structure = *request.structure;
    return structure.dimension() == 2 && structure.sharp && request.modes.polarisation != Polarisation::TM
               ? convergence::kinkedElements
               : convergence::elements;
}

} // namespace

void refineEdges(CellScanner& scanner, const CellSample& sample, std::vector<GapTrack>& tracks,
                 const std::function<void(double)>& onGrid) {
    const GapRequest& request = scanner.request();
    const Engine engine = scanner.engineOn(sample);
    // Plane waves choose their own basis for a smooth ε.
    const bool isExact = engine == Engine::PlaneWaves && !request.structure->sharp;
    std::erase_if(tracks, [&](const GapTrack& track) { return !track.mayBeListed(request); });
    // For each track, its gap on the latest grid, and its place on the grid before.
    std::vector<CellGap> latest;
    std::vector<Size> places;
    for (GapTrack& track : tracks) {
        latest.push_back(track.seen);
        for (const int side : {0, 1}) {
            track.sides[side] = {0, isExact ? 0 : HUGE_VAL, track.sides[side].cellError, track.seen.edges[side].error};
        }
    }
    if (isExact || tracks.empty()) {
        return;
    }
    const auto drop = [&](Size number) {
        tracks.erase(tracks.begin() + number);
        latest.erase(latest.begin() + number);
        places.erase(places.begin() + number);
    };
    const Convergence overGrids = convergenceOf(engine, request);
    const bool hasFiner = scanner.isAffordable(sample, scanner.spacing() / gridRefinement, tracks.size());
    // The level of the working grid. A coarser one comes first where two grids are too few, or no finer one fits.
    const int working = overGrids.fewestLevels > 2 || !hasFiner ? 1 : 0;
    double spacing = 0;
    Size before = 0;
    places.resize(tracks.size());
    const auto solve = [&](int level) -> std::optional<Level> {
        spacing = scanner.spacing() * std::pow(gridRefinement, working - level);
        if (tracks.empty() || (level > working && !scanner.isAffordable(sample, spacing, tracks.size()))) {
            return std::nullopt;
        }
        const GapScan found = level == working ? GapScan() : scanner.scan(sample, spacing, &latest, true);
        for (Size number = std::ssize(tracks); number-- > 0;) {
            if (const CellGap* again = level == working ? &tracks[number].seen : findAgain(latest[number], found)) {
                latest[number] = *again;
            } else if (level < working) {
                latest[number].edges[0].frequency = latest[number].edges[1].frequency = tracks[number].seen.middle();
            } else {
                drop(number);
            }
        }
        const Size edges = 2 * std::ssize(tracks);
        Level all{.step = spacing,
                  .values = Eigen::ArrayXd(edges),
                  .convergence = overGrids,
                  .ancestry = Eigen::MatrixXd::Zero(edges, std::exchange(before, edges)),
                  .sharesError = engine != Engine::Fitted};
        for (Size edge = 0; edge < edges; ++edge) {
            all.values(edge) = latest[edge / 2].edges[edge % 2].frequency;
            if (level > 0) {
                all.ancestry(edge, 2 * places[edge / 2] + edge % 2) = 1;
            }
        }
        std::iota(places.begin(), places.end(), 0);
        return all;
    };
    refine(solve, [&](const Estimates& found) {
        if (!found.errors.allFinite() || (hasFiner && spacing >= scanner.spacing())) {
            return false;
        }
        for (Size number = std::ssize(tracks); number-- > 0;) {
            GapTrack& track = tracks[number];
            for (const int side : {0, 1}) {
                GapTrack::Side& own = track.sides[side];
                own.correction = found.values(2 * number + side) - track.seen.edges[side].frequency;
                own.gridError = found.errors(2 * number + side);
                // Extrapolation about doubles it.
                own.searchError = (overGrids.isMonotone ? 2 : 1) * latest[number].edges[side].error;
            }
            if (!track.mayBeListed(request)) {
                drop(number);
            }
        }
        onGrid(spacing);
        return std::ranges::all_of(tracks, [&](const GapTrack& track) {
            return gridWillDo(track, 0, request) && gridWillDo(track, 1, request);
        });
    });
}

} // namespace quasiscope
