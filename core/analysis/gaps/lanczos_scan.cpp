// Stochastic Lanczos quadrature: Ubaru, Chen and Saad, SIAM J. Matrix Anal. Appl. 38, 1075 (2017).
// A random vector has a part in every mode, so a stretch of frequency in which it has none is a gap. That survey
// blurs the edges, so each is then found as a true mode, and it is this mode that finer grids follow.

#include "core/analysis/gaps/gap_scan.h"
#include "core/analysis/zone_search.h"
#include "core/engines/elements/cell_counter.h"
#include "core/engines/interior/interior_search.h"
#include "core/engines/lanczos/spectral_measure.h"

#include <bit>

namespace quasiscope {
namespace {

/// A mode's weight is 1 on average, and below this once in three hundred times. A false line has far less.
constexpr double leastTrueWeight = 3e-3;
/// The lines of a dense band lie one resolution apart. Those beside a gap crowd towards its edge, which they miss by
/// this share of that at most.
constexpr double edgeOverResolution = 0.25;
/// A gap must be this many resolutions wide, and lack this many of the states that a uniform medium would have there,
/// or it may be only the space between two lines.
constexpr double leastResolutions = 2;
constexpr double leastMissingStates = 3;
/// An approximant is solved at its zone's corners, where long waves come in shells of up to this many states.
constexpr double statesInShell = 16;

/// As shares of the frequency. The steps go as the inverse of the resolution.
constexpr double narrowestSurveyed = 0.01;
constexpr double coarsestResolution = 0.03;

struct Place {
    Vector3 bloch;
    std::size_t phason;
};

/// Edges favour the zone's corners. Other points break the degeneracies there, which would leave false gaps.
std::vector<Place> placesToSolve(const ScanPlan& plan) {
    std::vector<Place> places;
    const Eigen::Matrix3Xd& cell = plan.sample.approximant.cell;
    const Structure& crystal = *plan.sample.crystals.front();
    const Vector3& across = plan.request.modes.bloch;
    // Wider than four or five Bragg periods, a cell's bands are too flat to need more.
    const bool isLarge = cell.colwise().norm().minCoeff() * crystal.braggLength() > (cell.cols() == 3 ? 4 : 5);
    for (std::size_t phason = 0; phason < plan.sample.crystals.size(); ++phason) {
        for (unsigned corner = 0; corner < 1U << cell.cols(); ++corner) {
            // An approximant need not be exact in k, and has one corner of each kind: Γ, X, M and R.
            // Several phason offsets share them out.
            const bool isDue =
                plan.sample.crystals.size() == 1 || (std::popcount(corner) % 3 == 0) == (phason % 2 == 0);
            if (plan.isPeriodic || ((corner & (corner + 1)) == 0 && isDue)) {
                places.push_back(
                    {across + crystal.torus.generators.lazyProduct(
                                  Vector3(corner & 1U, corner >> 1U & 1U, corner >> 2U).head(cell.cols())) /
                                  2,
                     phason});
            }
        }
        for (int number = 0; number < (plan.isPeriodic                              ? 6
                                       : isLarge || plan.sample.crystals.size() > 1 ? 0
                                                                                    : 2);
             ++number) {
            places.push_back({across + scatteredBloch(cell, number), phason});
        }
    }
    return places;
}

struct LineAt {
    double frequency;
    double states;
    std::size_t place;
};

/// Of the accuracy in f²: what an edge's residual may take.
constexpr double residualShareOfEdge = 0.15;
/// The k at which one edge is found as a true mode.
constexpr std::size_t mostRivals = 3;

using Grids = std::map<std::size_t, CellGrid>;

template <class Range> Grids gridsFor(const ScanPlan& plan, double spacing, const Range& places) {
    Grids grids;
    for (const auto& place : places) {
        grids.try_emplace(place.phason, plan.task, plan.sample.crystals[place.phason], spacing);
    }
    return grids;
}

double toleranceOfEdges(const ScanPlan& plan) {
    return 2 * residualShareOfEdge * plan.request.accuracy;
}

InteriorModes modeNearAim(const Task& task, const ScanPlan& plan, const CellOperator& maxwell, double aim) {
    // A mixture from among the first few modes would lie further out, by more than its residual shows.
    return findInteriorModes(task, maxwell, {aim, 1, toleranceOfEdges(plan) / 3, toleranceOfEdges(plan) / 4});
}

/// Makes each edge the mode that is nearest its aim on the working grid, as that is on the plan's own grid.
void findTrueEdges(const ScanPlan& plan, const Grids& working, std::vector<CellEdge>& edges) {
    const Grids own = plan.spacing == plan.workingSpacing ? Grids() : gridsFor(plan, plan.spacing, edges);
    const auto solve = [&](const Task& step, PointRecord& record) {
        const CellEdge& edge = edges[record.point];
        const std::optional<int> direction = plan.request.modes.frameDirection();
        const CellOperator coarse(step, working.at(edge.phason), edge.bloch, direction);
        InteriorModes modes = modeNearAim(step, plan, coarse, edge.aim);
        if (!own.empty()) {
            Eigen::MatrixXd ancestry;
            const double before = modes.values(0);
            modes = followInteriorModes(step, CellOperator(step, own.at(edge.phason), edge.bloch, direction), coarse,
                                        modes, toleranceOfEdges(plan), ancestry);
            modes.residuals += ancestry(0) < 0.5 ? 2 * std::abs(modes.values(0) / before - 1) : 0;
        }
        record.numbers = {std::sqrt(modes.values(0)), modes.residuals(0)};
    };
    for (const PointRecord& record : plan.rounds.solve(plan.task, std::ssize(edges), solve)) {
        edges[record.point].frequency = record.numbers[0];
        // An eigenvalue's error is second order in the residual, and so at most about half of it.
        edges[record.point].error = record.numbers[0] * record.numbers[1] / 4;
    }
}

GapScan followEdges(const ScanPlan& plan) {
    GapScan scan{*plan.known};
    std::vector<CellEdge> edges;
    for (const CellGap& gap : scan.gaps) {
        edges.insert(edges.end(), gap.edges.begin(), gap.edges.end());
    }
    findTrueEdges(plan, gridsFor(plan, plan.workingSpacing, edges), edges);
    for (std::size_t edge = 0; edge < edges.size(); ++edge) {
        scan.gaps[edge / 2].edges[edge % 2] = edges[edge];
    }
    return scan;
}

/// An edge at each k, as far as the survey shows it; the one that narrows the gap most comes first.
std::vector<CellEdge> edgeAtEachPlace(const ScanPlan& plan, const std::vector<Place>& places,
                                      std::span<const LineAt> lines, Size line, int side) {
    std::vector<CellEdge> edges;
    std::vector<bool> seen(places.size());
    for (line += side; line >= 0 && line < std::ssize(lines); line += 2 * side - 1) {
        if (const std::size_t place = lines[line].place; !seen[place]) {
            seen[place] = true;
            edges.push_back(
                {lines[line].frequency, 0, places[place].bloch, places[place].phason, plan.request.modes.polarisation});
        }
    }
    return edges;
}

/// A crystal's edge can lie between the k that were tried. Where that would spoil the accuracy, its band is followed
/// into the gap from the likeliest of them.
void climbInK(const ScanPlan& plan, const CellGrid& grid, const std::vector<std::vector<CellEdge>>& rivals,
              std::vector<CellGap>& gaps) {
    constexpr double zoneShare = 0.4;
    std::vector<std::pair<std::size_t, CellEdge>> starts;
    for (std::size_t edge = 0; edge < rivals.size(); ++edge) {
        if (CellEdge& own = gaps[edge / 2].edges[edge % 2];
            own.zoneError > zoneShare * plan.request.accuracy * own.frequency) {
            for (const CellEdge& rival : std::span(rivals[edge]).first(std::min(mostRivals, rivals[edge].size()))) {
                starts.emplace_back(edge, rival);
            }
            own.zoneError = 0;
        }
    }
    const auto signOf = [](std::size_t edge) { return edge % 2 == 0 ? 1.0 : -1.0; };
    const auto climb = [&](const Task& step, PointRecord& record) {
        const std::size_t edge = starts[record.point].first;
        const CellEdge& start = starts[record.point].second;
        const CellGap& gap = gaps[edge / 2];
        const auto at = [&](const Vector3& bloch) -> std::optional<BandSample> {
            const CellOperator maxwell(step, grid, bloch, plan.request.modes.frameDirection());
            const InteriorModes modes = modeNearAim(step, plan, maxwell, gap.edges[edge % 2].aim);
            const double frequency = std::sqrt(modes.values(0));
            if (signOf(edge) * (frequency - gap.middle()) > 0) {
                return std::nullopt;
            }
            return BandSample{bloch, frequency, maxwell.fieldOf(modes.vectors.col(0), frequency).groupVelocity()};
        };
        const Structure& crystal = *grid.crystal();
        const BandSample top =
            followBand(at, {start.bloch, start.frequency}, crystal.span, signOf(edge),
                       crystal.torus.generators.colwise().norm().maxCoeff() / 4, toleranceOfEdges(plan) / 3);
        record.numbers = {top.bloch.x(), top.bloch.y(), top.bloch.z(), top.frequency};
    };
    for (const PointRecord& record : plan.rounds.solve(plan.task, std::ssize(starts), climb)) {
        const std::size_t edge = starts[record.point].first;
        CellEdge& own = gaps[edge / 2].edges[edge % 2];
        if (const double gain = signOf(edge) * (record.numbers[3] - own.frequency); gain > 0) {
            own.bloch = Vector3(record.numbers.data());
            own.frequency = record.numbers[3];
            // Where one hill lay hidden, another may.
            own.zoneError += gain / 4;
        }
    }
}

/// Replaces the survey's edges by true modes. `rivals` has the result of edgeAtEachPlace() for each in turn.
void sharpenEdges(const ScanPlan& plan, const Grids& grids, std::vector<std::vector<CellEdge>> rivals,
                  double resolution, std::vector<CellGap>& gaps) {
    std::vector<CellEdge> tried;
    std::vector<std::size_t> counts;
    for (std::size_t edge = 0; edge < rivals.size(); ++edge) {
        const CellGap& gap = gaps[edge / 2];
        const double first = rivals[edge].front().frequency;
        const double inwards = (edge % 2 == 0 ? 1 : -1) * std::min(gap.width() * gap.middle() / 3, 0.03 * first);
        counts.push_back(0);
        for (CellEdge& rival : rivals[edge]) {
            if (counts.back() < mostRivals && std::abs(rival.frequency - first) <= edgeOverResolution * resolution) {
                rival.aim = first + inwards;
                tried.push_back(rival);
                ++counts.back();
            }
        }
    }
    findTrueEdges(plan, grids, tried);
    for (std::size_t edge = 0, first = 0; edge < rivals.size(); first += counts[edge++]) {
        std::vector<CellEdge>& own = rivals[edge];
        std::copy_n(&tried[first], counts[edge], own.begin());
        const double outwards = edge % 2 == 0 ? -1 : 1;
        const auto depthOf = [&](const CellEdge& rival) { return outwards * rival.frequency; };
        std::ranges::stable_sort(std::span(own).first(counts[edge]), {}, depthOf);
        CellEdge& best = gaps[edge / 2].edges[edge % 2] = own.front();
        // At a k that was not tried it could move by half the way to the best that any other gave.
        best.zoneError = own.size() > 1 ? std::abs(own[1].frequency - best.frequency) / 2 : 0;
    }
    if (plan.isPeriodic) {
        climbInK(plan, grids.at(0), rivals, gaps);
    }
}

} // namespace

GapScan scanByLanczos(const ScanPlan& plan) {
    if (plan.sameCell) {
        return followEdges(plan);
    }
    const GapRequest& request = plan.request;
    const std::vector<Place> places = placesToSolve(plan);
    const double typical = plan.known != nullptr && !plan.known->empty()
                               ? plan.known->front().middle()
                               : std::max(request.from, 0.7 * request.firstGapsBelow);
    const double volume = plan.sample.volume();
    const auto dimension = static_cast<double>(plan.sample.approximant.cell.cols());
    const double leastStates = plan.isPeriodic ? leastMissingStates : statesInShell;
    // A finer one would show only the spaces between the cell's own modes.
    const double statesBelow = (request.modes.frameDirection() ? 1 : 2) * volume *
                               uniformStates(*request.structure, typical, request.modes.bloch);
    const double resolution =
        typical *
        std::min(std::max({request.leastWidth, narrowestSurveyed, leastStates / (dimension * statesBelow + 1)}) /
                     leastResolutions,
                 coarsestResolution);
    const double top =
        (plan.known != nullptr && !plan.known->empty() ? std::max(request.to, plan.known->back().edges[1].frequency)
                                                       : request.to) *
        square(scanMargin);
    const Grids grids = gridsFor(plan, plan.spacing, places);
    const auto measure = [&](const Task& step, PointRecord& record) {
        const Place& place = places[record.point];
        const CellOperator maxwell(step, grids.at(place.phason), place.bloch, request.modes.frameDirection());
        const SpectralMeasure spectrum(step, maxwell, maxwell.randomVector(record.point), resolution, top);
        for (const auto& [frequency, states] : spectrum.lines()) {
            record.numbers.insert(record.numbers.end(), {frequency, states});
        }
    };
    std::vector<LineAt> lines;
    for (const PointRecord& record : plan.rounds.solve(plan.task, std::ssize(places), measure)) {
        for (std::size_t entry = 0; entry < record.numbers.size(); entry += 2) {
            if (record.numbers[entry + 1] >= leastTrueWeight) {
                lines.push_back(
                    {record.numbers[entry], record.numbers[entry + 1], static_cast<std::size_t>(record.point)});
            }
        }
    }
    std::ranges::stable_sort(lines, {}, &LineAt::frequency);

    GapScan scan{.searchedFrom = typical};
    std::vector<std::vector<CellEdge>> rivals;
    const auto count = static_cast<double>(places.size());
    Eigen::ArrayXd below = Eigen::ArrayXd::Zero(std::ssize(places));
    for (Size line = 0; line + 1 < std::ssize(lines); ++line) {
        below(static_cast<Size>(lines[line].place)) += lines[line].states;
        scan.counts[lines[line].frequency] = below.mean() / volume;
        CellGap gap{{}, 0, below.mean() / volume, std::sqrt(below.mean() / count) / volume};
        gap.edges = {CellEdge{lines[line].frequency}, CellEdge{lines[line + 1].frequency}};
        const double blind =
            std::max(leastResolutions * resolution / gap.middle(), leastStates / (dimension * below.mean()));
        scan.blindWidth =
            gap.middle() <= std::max(typical, request.from) || scan.blindWidth == 0 ? blind : scan.blindWidth;
        if (gap.width() >= std::max(request.leastWidth, blind) && gap.middle() > request.from / scanMargin &&
            gap.middle() < request.to * scanMargin) {
            for (const int side : {0, 1}) {
                gap.edges[side] = rivals.emplace_back(edgeAtEachPlace(plan, places, lines, line, side)).front();
                gap.edges[side].error = edgeOverResolution * resolution;
            }
            scan.gaps.push_back(gap);
        }
    }
    if (plan.workingSpacing > 0 && !scan.gaps.empty()) {
        sharpenEdges(plan, grids, std::move(rivals), resolution, scan.gaps);
    }
    return scan;
}

} // namespace quasiscope
