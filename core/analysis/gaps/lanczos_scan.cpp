// Stochastic Lanczos quadrature: Ubaru, Chen and Saad, SIAM J. Matrix Anal. Appl. 38, 1075 (2017).
// A random vector has a part in every mode, so a stretch of frequency in which it has none is a gap.

#include "core/analysis/gaps/gap_scan.h"
#include "core/engines/elements/cell_counter.h"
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

struct Place {
    Vector3 bloch;
    std::size_t phason;
};

/// Edges favour the zone's corners. Other points break the degeneracies there, which would leave false gaps.
std::vector<Place> placesToSolve(const ScanPlan& plan) {
    std::vector<Place> places;
    const auto add = [&](const Vector3& bloch, std::size_t phason) {
        if (std::ranges::none_of(places,
                                 [&](const Place& other) { return other.bloch == bloch && other.phason == phason; })) {
            places.push_back({bloch, phason});
        }
    };
    if (plan.sameCell) {
        for (const CellGap& gap : *plan.known) {
            std::ranges::for_each(gap.edges, [&](const CellEdge& edge) { add(edge.bloch, edge.phason); });
        }
        return places;
    }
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
                add(across + crystal.torus.generators.lazyProduct(
                                 Vector3(corner & 1U, corner >> 1U & 1U, corner >> 2U).head(cell.cols())) /
                                 2,
                    phason);
            }
        }
        for (int number = 0; number < (plan.isPeriodic                              ? 6
                                       : isLarge || plan.sample.crystals.size() > 1 ? 0
                                                                                    : 2);
             ++number) {
            add(across + scatteredBloch(cell, number), phason);
        }
    }
    return places;
}

struct LineAt {
    double frequency;
    double states;
    std::size_t place;
};

/// How far an edge could move at a k that was not tried: half the way to the best that any other k gave.
double errorOfPlaces(std::span<const LineAt> lines, Size edge, Size outwards) {
    for (Size other = edge; other >= 0 && other < std::ssize(lines); other += outwards) {
        if (lines[other].place != lines[edge].place) {
            return std::abs(lines[other].frequency - lines[edge].frequency) / 2;
        }
    }
    return 0;
}

} // namespace

GapScan scanByLanczos(const ScanPlan& plan) {
    const GapRequest& request = plan.request;
    const std::vector<Place> places = placesToSolve(plan);
    const double typical = plan.known != nullptr && !plan.known->empty()
                               ? plan.known->front().middle()
                               : std::max(request.from, 0.7 * request.firstGapsBelow);
    const double resolution = (plan.isPeriodic ? 1 : 1.6) * request.accuracy * typical;
    const double top =
        (plan.known != nullptr && !plan.known->empty() ? std::max(request.to, plan.known->back().edges[1].frequency)
                                                       : request.to) *
        square(scanMargin);
    std::map<std::size_t, CellGrid> grids;
    for (const Place& place : places) {
        grids.try_emplace(place.phason, plan.task, plan.sample.crystals[place.phason], plan.spacing);
    }
    const auto measure = [&](const Task& step, PointRecord& record) {
        const Place& place = places[record.point];
        const CellOperator maxwell(grids.at(place.phason), place.bloch, request.modes.frameDirection());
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
    const double volume = plan.sample.volume();
    const auto count = static_cast<double>(places.size());
    const Size dimension = plan.sample.approximant.cell.cols();
    Eigen::ArrayXd below = Eigen::ArrayXd::Zero(std::ssize(places));
    for (Size line = 0; line + 1 < std::ssize(lines); ++line) {
        below(static_cast<Size>(lines[line].place)) += lines[line].states;
        scan.counts[lines[line].frequency] = below.mean() / volume;
        CellGap gap{{}, 0, below.mean() / volume, std::sqrt(below.mean() / count) / volume};
        for (const int side : {0, 1}) {
            const LineAt& outermost = lines[line + side];
            const double error =
                edgeOverResolution * resolution + (plan.sameCell ? 0 : errorOfPlaces(lines, line + side, 2 * side - 1));
            gap.edges[side] = {outermost.frequency, error, places[outermost.place].bloch,
                               places[outermost.place].phason, request.modes.polarisation};
        }
        const double blind = std::max(leastResolutions * resolution / gap.middle(),
                                      (plan.isPeriodic ? leastMissingStates : statesInShell) /
                                          (static_cast<double>(dimension) * below.mean()));
        scan.blindWidth =
            gap.middle() <= std::max(typical, request.from) || scan.blindWidth == 0 ? blind : scan.blindWidth;
        if (gap.width() >= std::max(request.leastWidth, blind) && gap.middle() > request.from / scanMargin &&
            gap.middle() < request.to * scanMargin) {
            scan.gaps.push_back(gap);
        }
    }
    return scan;
}

} // namespace quasiscope
