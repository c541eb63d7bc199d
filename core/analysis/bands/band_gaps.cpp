#include "core/analysis/bands/band_gaps.h"

#include "core/analysis/zone_search.h"
#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/fitted/mesh/fitted_mesh.h"

namespace quasiscope {
namespace {

/// Edges are placed in k to this share of their frequency.
constexpr double searchAccuracy = 1e-4;
/// A grid lacks some of a sharp crystal's symmetry, and parts equal frequencies by up to this share.
constexpr double gridAsymmetry = 1e-3;

/// Bands that overlap by this share on the search's coarse grid do so on any.
constexpr double plainOverlap = 0.05;

/// Whether the bands on either side of a gap may meet between the points.
bool mayClose(const std::vector<BandPoint>& points, BandGap gap) {
    for (std::size_t point = 1; point < points.size(); ++point) {
        const auto isGuided = [&](std::size_t end) {
            return points[end].modes[gap.band].frequency <= points[end].lightLine.value_or(HUGE_VAL);
        };
        if (points[point].distance == points[point - 1].distance || !isGuided(point) || !isGuided(point - 1)) {
            continue;
        }
        // TE and TM do not repel each other, so bands that have changed places have crossed.
        const auto tmBelow = [&](std::size_t end) {
            return std::ranges::count(std::span(points[end].modes).first(gap.band), Polarisation::TM,
                                      &Mode::polarisation);
        };
        if (tmBelow(point) != tmBelow(point - 1)) {
            return true;
        }
        const auto farthestOf = [&](std::size_t band, double sign) {
            return farthestBetween(points[point - 1].modes[band], points[point].modes[band],
                                   points[point].bloch - points[point - 1].bloch, sign);
        };
        gap.low = std::max(gap.low, farthestOf(gap.band - 1, 1));
        gap.high = std::min(gap.high, farthestOf(gap.band, -1));
    }
    return gap.percent() < 1e-4;
}

/// The highest (`sign` 1) or lowest (−1) that a band gets below the light line; −sign·∞ if it never is.
double farthestGuided(const std::vector<BandPoint>& points, std::size_t band, double sign) {
    double farthest = -HUGE_VAL;
    for (std::size_t number = 0; number < points.size(); ++number) {
        const auto depthAt = [&](std::size_t point) {
            return points[point].lightLine.value_or(HUGE_VAL) - points[point].modes[band].frequency;
        };
        const double frequency = points[number].modes[band].frequency;
        if (depthAt(number) >= 0) {
            farthest = std::max(farthest, sign * frequency);
        }
        if (number > 0 && depthAt(number) * depthAt(number - 1) < 0 &&
            points[number].distance > points[number - 1].distance) {
            const double crossing = depthAt(number) / (depthAt(number) - depthAt(number - 1));
            farthest =
                std::max(farthest, sign * std::lerp(frequency, points[number - 1].modes[band].frequency, crossing));
        }
    }
    return sign * farthest;
}

/// For each gap and each of its sides, the k where the band reaches farthest into it.
std::vector<Vector3> findInnermost(const Task& task, Rounds& rounds, const std::shared_ptr<const Structure>& structure,
                                   const ModeRequest& asked, const BandResult& result) {
    ModeRequest request = asked;
    request.bloch = result.points.front().bloch;
    request.accuracy = searchAccuracy;
    if (engineForModes(*structure, request).engine == Engine::Fitted) {
        request.fitting = {elementSizeFor(*structure, result.gaps.back().high), 3};
    }
    const ZoneSearch search(task, rounds, structure, request, coarsestSpacing(*structure, result.gaps.back().high));
    std::vector<ZoneSearch::Point> mesh;
    std::vector<Vector3> places;
    std::vector<Size> bands;
    std::vector<std::size_t> open;
    // The zone's corners alone close most gaps of a path.
    for (const bool withMesh : {false, true}) {
        mesh = search.solveOverZone(result.gaps.back().band + 1, withMesh);
        places.clear();
        bands.clear();
        open.clear();
        for (const BandGap& gap : result.gaps) {
            const auto below = [&](const ZoneSearch::Point& point) { return point.modes[gap.band - 1].frequency; };
            const auto above = [&](const ZoneSearch::Point& point) { return point.modes[gap.band].frequency; };
            const auto top = std::ranges::max_element(mesh, {}, below);
            const auto bottom = std::ranges::min_element(mesh, {}, above);
            if (below(*top) < (1 + plainOverlap) * above(*bottom)) {
                bands.push_back(gap.band);
                open.push_back(places.size());
            }
            places.insert(places.end(), {top->bloch, bottom->bloch});
        }
        if (open.empty()) {
            return places;
        }
    }
    const auto edges = search.findEdges(mesh, bands);
    for (std::size_t gap = 0; gap < open.size(); ++gap) {
        for (const int side : {0, 1}) {
            places[open[gap] + side] = edges[gap][side].front().bloch;
        }
    }
    return places;
}

} // namespace

double farthestBetween(const Mode& from, const Mode& to, const Vector3& step, double sign) {
    const double start = sign * from.frequency;
    const double end = sign * to.frequency;
    const double rise = sign * from.groupVelocity.dot(step);
    const double fall = -sign * to.groupVelocity.dot(step);
    const double meeting = rise > 0 && fall > 0 ? std::clamp((end - start + fall) / (rise + fall), 0.0, 1.0) : 0;
    return sign * std::max(std::min(start + meeting * rise, end + (1 - meeting) * fall), std::max(start, end));
}

std::vector<BandGap> findGapsAlong(const std::vector<BandPoint>& points) {
    std::vector<BandGap> gaps;
    const std::size_t bands =
        std::ranges::min(points, {}, [](const BandPoint& point) { return point.modes.size(); }).modes.size();
    for (std::size_t band = 1; band < bands; ++band) {
        const BandGap gap{static_cast<int>(band), farthestGuided(points, band - 1, 1), farthestGuided(points, band, -1),
                          points.front().lightLine.has_value()};
        double uncertainty = 0;
        for (const BandPoint& point : points) {
            uncertainty = std::max({uncertainty, point.modes[band - 1].errorEstimate, point.modes[band].errorEstimate});
        }
        // Bands that touch are parted by their errors, and by a grid that lacks their symmetry.
        if (std::isfinite(gap.high - gap.low) && gap.percent() > std::max(100 * uncertainty, 1e-4) &&
            !mayClose(points, gap)) {
            gaps.push_back(gap);
        }
    }
    return gaps;
}

void checkOverZone(const Task& task, Rounds& rounds, const std::shared_ptr<const Structure>& structure,
                   const ModeSolver& solver, BandResult& result) {
    const auto acrossOf = [&](const BandPoint& point) { return structure->partAcross(point.bloch); };
    // A path that leaves P's span lies in no one zone.
    if (result.gaps.empty() || std::ranges::any_of(result.points, [&](const BandPoint& point) {
            return (acrossOf(point) - acrossOf(result.points.front())).norm() > 1e-9;
        })) {
        return;
    }
    task.progress(1, "Checking the gaps over the whole zone");
    const std::vector<Vector3> places = findInnermost(task, rounds, structure, solver.request(), result);
    const auto solve = [&](const Task& step, PointRecord& record) {
        const Vector3& bloch = places[record.point];
        if (std::ranges::none_of(result.points,
                                 [&](const BandPoint& point) { return (point.bloch - bloch).norm() < 1e-9; })) {
            ModeRequest request = solver.request();
            request.bloch = bloch;
            request.count = result.gaps[record.point / 2].band + record.point % 2;
            const Mode edge = solver.solve(step, request).modes.back();
            record.numbers = {edge.frequency, edge.frequency * edge.errorEstimate / 2};
        }
    };
    for (const PointRecord& record : rounds.solve(task, std::ssize(places), solve)) {
        BandGap& gap = result.gaps[record.point / 2];
        const auto side = static_cast<std::size_t>(record.point % 2);
        BandGap::InZone& zone = gap.zone ? *gap.zone : gap.zone.emplace(BandGap::InZone{{gap.low, gap.high}});
        if (!record.numbers.empty() &&
            (record.numbers[0] - zone.edges[side]) * (side == 0 ? 1 : -1) >
                record.numbers[1] + (structure->sharp ? gridAsymmetry : searchAccuracy) * gap.low) {
            zone.edges[side] = record.numbers[0];
            zone.places[side] = places[record.point];
        }
    }
}

std::vector<BandRange> findRanges(const std::vector<BandPoint>& points) {
    std::map<std::pair<Polarisation, Size>, std::vector<double>> bands;
    for (const BandPoint& point : points) {
        for (const Mode& mode : point.modes) {
            bands[{mode.polarisation, mode.band}].push_back(mode.frequency);
        }
    }
    std::vector<BandRange> ranges;
    for (const auto& [band, frequencies] : bands) {
        if (band.second > 0 && frequencies.size() == points.size()) {
            ranges.push_back({band.second, band.first, std::ranges::min(frequencies), std::ranges::max(frequencies)});
        }
    }
    return ranges;
}

} // namespace quasiscope
