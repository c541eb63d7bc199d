#include "core/analysis/gaps/gap_scan.h"
#include "core/analysis/zone_search.h"

namespace quasiscope {
namespace {

/// How much wider than on the coarsest grid a gap of a sharp crystal can turn out.
constexpr double gridSlack = 0.03;
/// The same for fitted elements.
constexpr double degreeSlack = 0.008;
/// Bands this close at one k touch there, and are parted only by the grid.
constexpr double touching = 1e-4;

ModeRequest requestForBands(const ScanPlan& plan) {
    ModeRequest modes = plan.request.modes;
    modes.accuracy = std::min(plan.request.accuracy / 20, plan.fitting ? 1e-5 : 1e-4);
    modes.fitting = plan.fitting;
    modes.frequency = plan.request.to;
    return modes;
}

CellEdge edgeAt(const ZoneSearch::Point& point, Size band, std::size_t phason) {
    const Mode& mode = point.modes[band - 1];
    return {mode.frequency, mode.frequency * mode.errorEstimate / 2, point.bloch, phason, mode.polarisation};
}

/// Moves each edge of a gap to the innermost of these points.
void narrowTo(CellGap& gap, const std::vector<ZoneSearch::Point>& points, std::size_t phason) {
    for (const ZoneSearch::Point& point : points) {
        for (const int side : {0, 1}) {
            CellEdge edge = edgeAt(point, gap.bands + side, phason);
            if (side == 0 ? edge.frequency > gap.edges[0].frequency : edge.frequency < gap.edges[1].frequency) {
                edge.rivals = std::move(gap.edges[side].rivals);
                edge.isOffMesh = gap.edges[side].isOffMesh;
                gap.edges[side] = std::move(edge);
            }
        }
    }
}

CellGap openGap(Size bands, double volume) {
    return {{CellEdge{0}, CellEdge{HUGE_VAL}}, bands, static_cast<double>(bands) / volume};
}

/// Each mode stands for its cell of the mesh, over which its velocity spreads it.
void addCounts(const std::vector<ZoneSearch::Point>& mesh, double meshStep, double top, double share,
               std::map<double, double>& counts) {
    constexpr int steps = 160;
    for (int step = 1; step <= steps; ++step) {
        const double frequency = top * step / steps;
        for (const ZoneSearch::Point& point : mesh) {
            for (const Mode& mode : point.modes) {
                const double spread = std::max(0.4 * meshStep * mode.groupVelocity.norm(), 0.008 * top);
                counts[frequency] +=
                    share * point.weight * std::erfc((mode.frequency - frequency) / (std::numbers::sqrt2 * spread)) / 2;
            }
        }
    }
}

/// Where two bands repel, an edge is so sharp in k that its small move from grid to grid matters.
void followEdgesOffMesh(const ZoneSearch& search, std::size_t phason, std::vector<CellGap>& gaps) {
    std::vector<CellEdge*> edges;
    std::vector<ZoneSearch::Start> starts;
    for (CellGap& gap : gaps) {
        for (const int side : {0, 1}) {
            if (CellEdge& edge = gap.edges[side]; edge.isOffMesh && edge.phason == phason) {
                edges.push_back(&edge);
                starts.push_back({gap.bands, side, {edge.bloch, edge.frequency}});
            }
        }
    }
    const std::vector<BandSample> ends =
        starts.empty() ? std::vector<BandSample>() : search.follow(starts, search.meshStep() / 3);
    for (std::size_t number = 0; number < ends.size(); ++number) {
        CellEdge& edge = *edges[number];
        std::ranges::replace(edge.rivals, Vector3(edge.bloch), ends[number].bloch);
        edge.bloch = ends[number].bloch;
        edge.frequency = ends[number].frequency;
        edge.error += search.solver().request().accuracy * edge.frequency;
    }
}

/// On another grid the edges stay near their places in k, so only those are solved.
GapScan solveKnownEdges(const ScanPlan& plan) {
    GapScan scan;
    for (const CellGap& known : *plan.known) {
        CellGap& gap = scan.gaps.emplace_back(openGap(known.bands, plan.sample.volume()));
        for (const int side : {0, 1}) {
            gap.edges[side].rivals = known.edges[side].rivals;
            gap.edges[side].isOffMesh = known.edges[side].isOffMesh;
        }
    }
    for (std::size_t phason = 0; phason < plan.sample.crystals.size(); ++phason) {
        std::vector<Vector3> places;
        for (const CellGap& known : *plan.known) {
            for (const CellEdge& edge : known.edges) {
                std::ranges::copy_if(edge.rivals, std::back_inserter(places), [&](const Vector3& place) {
                    return edge.phason == phason && std::ranges::count(places, place) == 0;
                });
            }
        }
        if (!places.empty()) {
            const ZoneSearch search(plan.task, plan.rounds, plan.sample.crystals[phason], requestForBands(plan),
                                    plan.spacing);
            const auto points = search.solveAt(places, plan.known->back().bands + 1);
            std::ranges::for_each(scan.gaps, [&](CellGap& gap) { narrowTo(gap, points, phason); });
            followEdgesOffMesh(search, phason, scan.gaps);
        }
    }
    return scan;
}

} // namespace

GapScan scanBands(const ScanPlan& plan) {
    if (plan.sameCell) {
        return solveKnownEdges(plan);
    }
    const GapRequest& request = plan.request;
    const Structure& crystal = *plan.sample.crystals.front();
    const double volume = plan.sample.volume();
    const double slack = plan.fitting ? degreeSlack : crystal.sharp ? gridSlack : 0;
    const auto isCandidate = [&](const CellGap& gap) {
        return gap.width() >= request.leastWidth - slack && gap.middle() > request.from * (1 - gridSlack) &&
               gap.middle() < request.to * (1 + gridSlack);
    };
    Size count = 3 + static_cast<Size>((request.modes.frameDirection() ? 1 : 2) * volume *
                                       uniformStates(crystal, request.to, request.modes.bloch));

    GapScan scan;
    for (std::size_t phason = 0; phason < plan.sample.crystals.size(); ++phason) {
        const ZoneSearch search(plan.task, plan.rounds, plan.sample.crystals[phason], requestForBands(plan),
                                plan.spacing);
        const auto lastBand = [](const ZoneSearch::Point& point) { return point.modes.back().frequency; };
        std::vector<ZoneSearch::Point> mesh = search.solveOverZone(count, true);
        while (phason == 0 && lastBand(std::ranges::max(mesh, {}, lastBand)) < request.to * (1 + gridSlack)) {
            count += 2 + count / 3;
            mesh = search.solveOverZone(count, true);
        }
        if (phason == 0) {
            // Above the lowest point of the last band, states are missing.
            addCounts(mesh, search.meshStep(),
                      std::min(scanMargin * request.to, 0.98 * lastBand(std::ranges::min(mesh, {}, lastBand))),
                      1 / volume, scan.counts);
            for (Size bands = 1; bands < count; ++bands) {
                scan.gaps.push_back(openGap(bands, volume));
            }
        }
        std::ranges::for_each(scan.gaps, [&](CellGap& gap) { narrowTo(gap, mesh, phason); });
        std::erase_if(scan.gaps, [&](const CellGap& gap) {
            return !isCandidate(gap) || std::ranges::any_of(mesh, [&](const ZoneSearch::Point& point) {
                return point.modes[gap.bands].frequency <= point.modes[gap.bands - 1].frequency * (1 + touching);
            });
        });
        if (scan.gaps.empty()) {
            break;
        }
        count = scan.gaps.back().bands + 1;

        std::vector<Size> bands;
        std::ranges::transform(scan.gaps, std::back_inserter(bands), &CellGap::bands);
        const auto extremes = search.findEdges(mesh, bands);
        for (std::size_t number = 0; number < bands.size(); ++number) {
            for (const int side : {0, 1}) {
                CellEdge& edge = scan.gaps[number].edges[side];
                const BandSample& best = extremes[number][side].front();
                if ((best.frequency - edge.frequency) * (side == 0 ? 1 : -1) < 0) {
                    continue;
                }
                edge = {best.frequency, edge.error + search.solver().request().accuracy * best.frequency, best.bloch,
                        phason, edge.polarisation};
                for (const BandSample& rival : extremes[number][side]) {
                    if (std::abs(rival.frequency / best.frequency - 1) <= slack / 2) {
                        edge.rivals.push_back(rival.bloch);
                        edge.isOffMesh =
                            edge.isOffMesh || std::ranges::none_of(mesh, [&](const ZoneSearch::Point& point) {
                                return search.symmetry().relates(point.bloch, rival.bloch);
                            });
                    }
                }
            }
        }
    }
    std::erase_if(scan.gaps, std::not_fn(isCandidate));
    return scan;
}

} // namespace quasiscope
