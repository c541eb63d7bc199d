// By Sylvester's law of inertia, the signs of a factorisation count the states below a frequency.
// A frequency lies in a gap if it has the same number of states below it at every k and in every phason offset, and two
// such frequencies with the same number prove that the gap spans them. So gaps are found by bisection alone.

#include "core/analysis/gaps/gap_scan.h"
#include "core/analysis/zone_search.h"
#include "core/engines/elements/cell_counter.h"

#include <set>

namespace quasiscope {
namespace {

/// Below this share of the first gaps' frequency the steps are octaves, which are halved wherever they could hold a
/// gap.
constexpr double finelyScannedShare = 0.1;
/// A known edge is looked for within this many times the accuracy, before anywhere else.
constexpr double expectedMove = 0.4;
/// An edge is bracketed to this share of the accuracy, and twice as tightly where grids are compared.
constexpr double bracketShare = 0.25;
/// How far beyond an edge to count, to tell a band from a few stray states.
constexpr double beyondEdge = 0.03;

/// The steps of a mesh along one side of the zone, which are a multiple of `least`.
int stepsAlong(const ScanPlan& plan, Size side, int least) {
    const Eigen::Matrix3Xd& cell = plan.sample.approximant.cell;
    const double periods = cell.col(side).norm() * plan.sample.crystals.front()->braggLength();
    return cell.cols() == 1 ? 2 : (2 * static_cast<int>(std::ceil(6 / periods)) + least - 1) / least * least;
}

/// Half of a mesh over the zone, since k and −k are alike.
std::vector<Vector3> meshOverZone(const ScanPlan& plan, int least) {
    const Structure& crystal = *plan.sample.crystals.front();
    const Eigen::Matrix3Xd& cell = plan.sample.approximant.cell;
    const int along = stepsAlong(plan, 0, least);
    const int across = cell.cols() > 1 ? stepsAlong(plan, 1, least) : 1;
    std::vector<Vector3> mesh;
    for (int place = 0; place < along * across; ++place) {
        const int x = place / across;
        const int y = place % across;
        if (place <= (along - x) % along * across + (across - y) % across) {
            const Eigen::Vector2d fractional(static_cast<double>(2 * x > along ? x - along : x) / along,
                                             static_cast<double>(2 * y > across ? y - across : y) / across);
            mesh.emplace_back(crystal.torus.generators.lazyProduct(fractional.head(cell.cols())));
        }
    }
    return mesh;
}

/// A band is highest and lowest at the corners of the zone, or at its thirds if the cell is nearly hexagonal.
constexpr int withCorners = 2;
constexpr int onlyThirds = 3;
constexpr int withThirds = 6;

/// The share by which a planar band can rise between the points of a mesh, which goes as the square of their distance.
/// The factor is the most that dense meshes have shown.
double riseWithinMesh(const ScanPlan& plan, int least) {
    const Structure& crystal = *plan.sample.crystals.front();
    const double step = std::max(crystal.torus.generators.col(0).norm() / stepsAlong(plan, 0, least),
                                 crystal.torus.generators.col(1).norm() / stepsAlong(plan, 1, least));
    return 1.3 * square(step / crystal.braggLength());
}

class InertiaScan {
public:
    InertiaScan(const ScanPlan& plan, const CellCounter& counter, std::vector<Vector3> mesh)
        : plan_(plan), request_(plan.request), counter_(counter), blochs_(std::move(mesh)),
          meshPoints_(blochs_.size()) {}

    GapScan run() {
        for (std::vector<double> frequencies = firstFrequencies(); !frequencies.empty();
             frequencies = nextFrequencies()) {
            const auto count = [&](const Task& step, PointRecord& record) {
                record.numbers = counter_.count(step, frequencies[record.point], blochs_);
            };
            for (PointRecord& record : plan_.rounds.solve(plan_.task, std::ssize(frequencies), count)) {
                probes_.emplace(frequencies[record.point], probeOf(std::move(record.numbers)));
            }
        }
        // A crystal has no gap below its first Bragg plane. The structure that an approximant stands for could.
        GapScan scan{.searchedFrom = plan_.isPeriodic ? 0 : firstBraggPlane(crystal(), crystal().range.mean)};
        for (const auto& [frequency, probe] : probes_) {
            if (frequency >= finelyScannedFrom() / scanMargin) {
                scan.counts[frequency] = probe.mean / plan_.sample.volume();
            }
        }
        for (const Run& run : promisingRuns()) {
            const CellGap gap{
                {edgeBetween(run.first, std::prev(run.first)), edgeBetween(run.last, std::next(run.last))},
                static_cast<Size>(run.first->second.least),
                run.first->second.least / plan_.sample.volume()};
            if (gap.width() >= request_.leastWidth) {
                scan.gaps.push_back(gap);
            }
        }
        if (plan_.isPeriodic && !plan_.sameCell && plan_.sample.approximant.cell.cols() == 2) {
            searchBetweenMeshPoints(scan.gaps);
        }
        return scan;
    }

    /// Whether each gap of run() keeps its count at other values of k, right up to both edges.
    [[nodiscard]] std::vector<bool> holdAt(std::vector<Vector3> others, const std::vector<CellGap>& gaps) const {
        std::erase_if(others, [&](const Vector3& other) {
            return std::ranges::any_of(blochs_, [&](const Vector3& own) { return (own - other).isZero(1e-12); });
        });
        const auto check = [&](const Task& step, PointRecord& record) {
            const CellEdge& edge = gaps[record.point / 2].edges[record.point % 2];
            const auto inside = record.point % 2 == 0 ? probes_.upper_bound(edge.frequency)
                                                      : std::prev(probes_.upper_bound(edge.frequency));
            const std::vector<double> counts = counter_.count(step, inside->first, others);
            record.numbers = {0};
            for (std::size_t place = 0; place < counts.size(); ++place) {
                record.numbers[0] +=
                    std::abs(counts[place] - inside->second.counts[place / others.size() * blochs_.size()]);
            }
        };
        std::vector<bool> hold(gaps.size(), true);
        for (const PointRecord& record : plan_.rounds.solve(plan_.task, 2 * std::ssize(gaps), check)) {
            hold[record.point / 2] = hold[record.point / 2] && record.numbers[0] == 0;
        }
        return hold;
    }

private:
    struct Probe {
        /// As CellCounter gives them.
        std::vector<double> counts;
        /// Over k and the phason offsets, with the polarisations added up.
        double least = HUGE_VAL;
        double most = 0;
        double mean = 0;

        [[nodiscard]] bool isInGap() const { return least == most && most > 0; }
    };
    using Probes = std::map<double, Probe>;
    /// Neighbouring probes that lie in one gap.
    struct Run {
        Probes::const_iterator first;
        Probes::const_iterator last;
    };

    [[nodiscard]] Probe probeOf(std::vector<double> counts) const {
        Probe probe{std::move(counts)};
        const std::size_t phasons = plan_.sample.crystals.size();
        std::vector<std::array<double, 2>> ranges(phasons);
        for (std::size_t channel = 0; channel < counter_.channels().size(); ++channel) {
            const std::span own(&probe.counts[channel * blochs_.size()], blochs_.size());
            ranges[counter_.channels()[channel].phason][0] += counter_.copies() * std::ranges::min(own);
            ranges[counter_.channels()[channel].phason][1] += counter_.copies() * std::ranges::max(own);
            // A corner of the zone is its own opposite, and any other point stands for two.
            double sum = 0;
            double weights = 0;
            for (std::size_t place = 0; place < meshPoints_; ++place) {
                const Eigen::ArrayXd halfTurns =
                    2 * plan_.sample.approximant.cell.transpose().lazyProduct(blochs_[place]);
                const double weight = (halfTurns - halfTurns.round()).isZero(1e-9) ? 1 : 2;
                sum += weight * own[place];
                weights += weight;
            }
            probe.mean += counter_.copies() * sum / weights / static_cast<double>(phasons);
        }
        for (const auto& [least, most] : ranges) {
            probe.least = std::min(probe.least, least);
            probe.most = std::max(probe.most, most);
        }
        return probe;
    }

    [[nodiscard]] const Structure& crystal() const { return *plan_.sample.crystals.front(); }

    [[nodiscard]] double finelyScannedFrom() const {
        return std::max(request_.from, finelyScannedShare * request_.firstGapsBelow);
    }

    std::vector<double> firstFrequencies() {
        std::vector<double> frequencies;
        if (plan_.known == nullptr) {
            // The first band is nowhere lower than it would be in the densest material.
            const double floor = std::max(request_.from, firstBraggPlane(crystal(), crystal().range.max));
            const double lowest = finelyScannedFrom();
            windows_ = {{std::min(floor, lowest), request_.to}};
            for (int octave = 0; std::ldexp(lowest / scanMargin, -octave) > floor; ++octave) {
                frequencies.push_back(std::ldexp(lowest / scanMargin, -octave - 1));
            }
            const int steps =
                static_cast<int>(std::ceil(std::log(square(scanMargin) * request_.to / lowest) / plan_.scanStep));
            for (int step = 0; step <= steps; ++step) {
                // Off any round number, where a uniform patch could resonate exactly.
                frequencies.push_back(lowest / scanMargin * std::exp(plan_.scanStep * (step + 0.01234)));
            }
            return frequencies;
        }
        const double move = 1 + expectedMove * request_.accuracy;
        for (const CellGap& gap : *plan_.known) {
            const double low = gap.edges[0].frequency;
            const double high = gap.edges[1].frequency;
            windows_.emplace_back(low / move, high * move);
            frequencies.insert(frequencies.end(), {low / move, low * move, high / move, high * move});
            if (!plan_.sameCell && gap.width() > beyondEdge) {
                frequencies.insert(frequencies.end(), {low / (1 + beyondEdge), high * (1 + beyondEdge)});
            }
            if (plan_.sameCell) {
                std::ranges::copy(gap.edges[0].rivals, std::back_inserter(blochs_));
                std::ranges::copy(gap.edges[1].rivals, std::back_inserter(blochs_));
            }
        }
        return frequencies;
    }

    /// Those that could be wide enough, and that reach into a window.
    [[nodiscard]] std::vector<Run> promisingRuns() const {
        std::vector<Run> runs;
        for (auto probe = probes_.begin(); probe != probes_.end(); ++probe) {
            if (!probe->second.isInGap()) {
                continue;
            }
            Run run{probe, probe};
            while (std::next(probe) != probes_.end() && std::next(probe)->second.isInGap() &&
                   std::next(probe)->second.least == run.first->second.least) {
                run.last = ++probe;
            }
            const double low = run.first != probes_.begin() ? std::prev(run.first)->first : run.first->first / 2;
            const double high = std::next(run.last) != probes_.end() ? std::next(run.last)->first : 2 * run.last->first;
            if (2 * (high - low) >= request_.leastWidth * (high + low) && meetsWindow(low, high)) {
                runs.push_back(run);
            }
        }
        return runs;
    }

    [[nodiscard]] bool meetsWindow(double low, double high) const {
        return std::ranges::any_of(windows_,
                                   [&](const auto& window) { return high > window.first && low < window.second; });
    }

    [[nodiscard]] std::vector<double> nextFrequencies() const {
        std::set<double> next;
        std::set<double> bracketsAt;
        for (const Run& run : promisingRuns()) {
            // An edge has most likely moved only a little, so the steps outwards start small, and grow.
            const auto stepOut = [&](Probes::const_iterator inner, Probes::const_iterator further, bool isEnd,
                                     double sign) {
                const double outer =
                    isEnd ? inner->first * std::pow(2, sign) : std::next(inner, static_cast<int>(sign))->first;
                const double bracket = std::abs(std::log(outer / inner->first));
                const double stride =
                    plan_.known == nullptr && !isEnd
                        ? HUGE_VAL
                        : std::max(request_.accuracy, 2 * std::abs(std::log(inner->first / further->first)));
                bracketsAt.insert(std::min(inner->first, outer));
                if (bracket > bracketShare * request_.accuracy / (plan_.sameCell || plan_.known == nullptr ? 2 : 1)) {
                    next.insert(inner->first * std::exp(sign * std::min(bracket / 2, stride)));
                }
            };
            const bool single = run.first == run.last;
            stepOut(run.first, single ? run.first : std::next(run.first), run.first == probes_.begin(), -1);
            stepOut(run.last, single ? run.last : std::prev(run.last), std::next(run.last) == probes_.end(), 1);
        }
        for (auto below = probes_.begin(), above = std::next(below); above != probes_.end(); below = above++) {
            // A gap in between would have at least the most states below the one, and at most the least below the
            // other.
            const bool mayHoldGap =
                below->second.most <= above->second.least && below->second.least < above->second.most;
            if (mayHoldGap && above->first > below->first * (1 + request_.leastWidth) &&
                meetsWindow(below->first, above->first) && !bracketsAt.contains(below->first)) {
                next.insert(std::sqrt(below->first * above->first));
            }
        }
        return {next.begin(), next.end()};
    }

    /// The edge lies at the k where most states have crossed.
    [[nodiscard]] CellEdge edgeBetween(Probes::const_iterator inside, Probes::const_iterator outside) const {
        const auto count = std::ssize(inside->second.counts);
        Size crossed = 0;
        (Eigen::Map<const Eigen::ArrayXd>(inside->second.counts.data(), count) -
         Eigen::Map<const Eigen::ArrayXd>(outside->second.counts.data(), count))
            .abs()
            .maxCoeff(&crossed);
        const CellCounter::Channel& channel = counter_.channels()[crossed / blochs_.size()];
        return {(inside->first + outside->first) / 2,
                std::abs(inside->first - outside->first) / 2,
                blochs_[crossed % blochs_.size()],
                channel.phason,
                channel.polarisation,
                std::vector<Vector3>(blochs_.begin() + static_cast<Size>(meshPoints_), blochs_.end())};
    }

    void searchBetweenMeshPoints(std::vector<CellGap>& gaps) const {
        const double reach =
            crystal().torus.generators.colwise().norm().maxCoeff() / std::sqrt(2.0 * static_cast<double>(meshPoints_));
        const auto follow = [&](const Task& step, PointRecord& record) {
            const CellGap& gap = gaps[record.point / 2];
            const Size side = record.point % 2;
            const CellEdge& edge = gap.edges[side];
            const CellEquation& equation =
                *std::ranges::find(counter_.channels(), edge.polarisation, &CellCounter::Channel::polarisation)
                     ->equation;
            const double inside = std::lerp(edge.frequency, gap.middle(), 0.2);
            const Size band = equation.statesBelow(step, inside, {edge.bloch}).front() + side;
            const auto at = [&,
                             read = equation.readerNear(step, inside, request_.accuracy / 20)](const Vector3& bloch) {
                const auto mode = read(bloch, band);
                return mode ? std::optional(BandSample{bloch, mode->first, mode->second}) : std::nullopt;
            };
            const double sign = side == 0 ? 1 : -1;
            BandSample best{edge.bloch, edge.frequency};
            std::vector<BandSample> starts{best};
            // Another hill may rise higher between the points, if one of them comes near enough.
            if (const double rise = riseWithinMesh(plan_, withThirds) * edge.frequency; rise > edge.error) {
                const std::vector<Size> beyond = equation.statesBelow(step, edge.frequency - sign * rise, blochs_);
                for (std::size_t place = 0; place < beyond.size(); ++place) {
                    const auto sample = beyond[place] != band - side ? at(blochs_[place]) : std::nullopt;
                    // Points that symmetry relates have one frequency.
                    if (sample && std::ranges::none_of(std::span(starts).subspan(1), [&](const BandSample& other) {
                            return std::abs(other.frequency - sample->frequency) < edge.error / 4;
                        })) {
                        starts.push_back(*sample);
                    }
                }
            }
            for (const BandSample& start : std::span(starts).subspan(starts.size() > 1 ? 1 : 0)) {
                const BandSample end = followBand(at, start, crystal().span, sign, reach, request_.accuracy / 100);
                best = sign * (end.frequency - best.frequency) > 0 ? end : best;
            }
            record.numbers = {best.bloch.x(), best.bloch.y(), best.bloch.z(), best.frequency};
        };
        for (const PointRecord& record : plan_.rounds.solve(plan_.task, 2 * std::ssize(gaps), follow)) {
            CellEdge& edge = gaps[record.point / 2].edges[record.point % 2];
            if (std::abs(record.numbers[3] - edge.frequency) > edge.error) {
                edge.bloch = Vector3(record.numbers.data());
                edge.frequency = record.numbers[3];
                edge.rivals.push_back(edge.bloch);
            }
        }
        std::erase_if(gaps, [&](const CellGap& gap) { return gap.width() < request_.leastWidth; });
    }

    const ScanPlan& plan_;
    const GapRequest& request_;
    const CellCounter& counter_;
    /// The mesh, then any places between its points where an edge has been found.
    std::vector<Vector3> blochs_;
    std::size_t meshPoints_;
    /// The stretches of frequency to search.
    std::vector<std::pair<double, double>> windows_;
    Probes probes_;
};

} // namespace

GapScan scanByInertia(const ScanPlan& plan) {
    const CellCounter counter(plan.task, plan.sample, plan.spacing, plan.fitting, plan.request.modes.polarisation);
    InertiaScan search(plan, counter, meshOverZone(plan, plan.isPeriodic ? withThirds : withCorners));
    GapScan scan = search.run();
    if (plan.isPeriodic || plan.sameCell || plan.sample.approximant.cell.cols() < 2) {
        return scan;
    }
    // Corners cost a quarter of any other k, so the rest of the zone is searched only where they prove not to be
    // enough.
    std::vector<CellGap> held;
    std::vector<CellGap> narrower;
    const bool isNearlyFlat = riseWithinMesh(plan, onlyThirds) < 0.1 * plan.request.accuracy;
    const int checked = isNearlyFlat ? onlyThirds : withThirds;
    const std::vector<bool> holds = search.holdAt(meshOverZone(plan, checked), scan.gaps);
    for (std::size_t gap = 0; gap < holds.size(); ++gap) {
        (holds[gap] ? held : narrower).push_back(scan.gaps[gap]);
    }
    if (!narrower.empty()) {
        ScanPlan again = plan;
        again.known = &narrower;
        for (CellGap& gap : InertiaScan(again, counter, meshOverZone(plan, withThirds)).run().gaps) {
            if (std::ranges::count(held, gap.bands, &CellGap::bands) == 0) {
                std::ranges::for_each(gap.edges, [](CellEdge& edge) { edge.rivals = {edge.bloch}; });
                held.push_back(std::move(gap));
            }
        }
        std::ranges::sort(held, {}, &CellGap::middle);
    }
    for (CellGap& gap : held) {
        for (CellEdge& edge : gap.edges) {
            edge.zoneError = riseWithinMesh(plan, checked) * edge.frequency;
        }
    }
    scan.gaps = std::move(held);
    return scan;
}

} // namespace quasiscope
