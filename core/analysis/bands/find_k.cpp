#include "core/analysis/bands/find_k.h"

#include "core/engines/mode_solver.h"
#include "core/model/lattices/guide.h"
#include "core/numerics/lattice_reduction.h"

namespace quasiscope {
namespace {

constexpr int firstSamples = 9;
/// A band that turns between two samples is looked at more closely, this many times.
constexpr int closerLooks = 4;

/// How far the zone of these reciprocal vectors reaches in a direction.
double reachOfZone(const Eigen::Matrix3Xd& reciprocal, const Vector3& direction) {
    double reach = HUGE_VAL;
    if (reciprocal.cols() > 0) {
        const Eigen::Matrix3Xd basis =
            reciprocal.lazyProduct(reduceLattice(reciprocal, 1e6 / reciprocal.norm()).cast<double>());
        for (int code = 0; code < 27; ++code) {
            const Eigen::Vector3i digits(code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1);
            const Vector3 step = basis.lazyProduct(digits.head(basis.cols()).cast<double>());
            reach =
                step.dot(direction) > 1e-12 ? std::min(reach, step.squaredNorm() / (2 * step.dot(direction))) : reach;
        }
    }
    return reach;
}

class LineSearch {
public:
    LineSearch(const Task& task, const std::shared_ptr<const Structure>& structure, const ModeRequest& request,
               FindKResult line, PointExchange* exchange)
        : task_(task), solver_(task, structure, request), result_(std::move(line)), rounds_(exchange) {}

    FindKResult run(double length) {
        task_.progress(0, "Choosing the grid");
        solver_.settleGridAt(task_.quiet(task_.threads()), result_.blochAt(length));
        std::vector<double> places(firstSamples);
        std::ranges::generate(places, [&, step = 0]() mutable { return length * step++ / (firstSamples - 1); });
        for (int look = 0; look <= closerLooks && !places.empty(); ++look) {
            task_.progress(look == 0 ? 0.15 : 0.6, "Following the bands");
            sample(places);
            places = placesToCheck();
        }
        task_.progress(0.7, "Closing in on the frequency");
        findCrossings();
        return std::move(result_);
    }

private:
    [[nodiscard]] ModeResult solveAt(const Task& task, double distance) const {
        return solver_.solve(task, result_.blochAt(distance));
    }
    [[nodiscard]] double excessOf(const Mode& mode) const { return mode.frequency - result_.frequency; }
    [[nodiscard]] double slopeOf(const Mode& mode) const { return mode.groupVelocity.dot(result_.direction); }

    void sample(const std::vector<double>& places) {
        PointRecords all;
        for (PointRecord& record : rounds_.solve(task_, std::ssize(places), [&](const Task& step, PointRecord& own) {
                 packModes(solveAt(step, places[own.point]), own);
             })) {
            std::size_t position = 0;
            result_.samples.push_back({unpackModes(record, position), places[record.point]});
            all.emplace_back(std::move(record));
        }
        std::ranges::sort(result_.samples, {}, &LineSample::distance);
        if (result_.notes.empty()) {
            result_.notes = gatherNotes(all);
        }
    }

    /// Calls `visit` for each band between each two neighbouring samples.
    void visitStretches(const std::function<void(const LineSample&, const LineSample&, std::size_t)>& visit) const {
        for (auto to = result_.samples.begin() + 1; to != result_.samples.end(); ++to) {
            for (std::size_t band = 0; band < std::min(to->modes.size(), to[-1].modes.size()); ++band) {
                visit(to[-1], *to, band);
            }
        }
    }

    /// The middles of the stretches where a band could reach the frequency and turn back.
    [[nodiscard]] std::vector<double> placesToCheck() const {
        std::vector<double> places;
        visitStretches([&](const LineSample& from, const LineSample& to, std::size_t band) {
            const Mode& first = from.modes[band];
            const Mode& last = to.modes[band];
            const double towards = excessOf(first) > 0 ? -1 : 1;
            const double swing =
                std::max(std::abs(slopeOf(first)), std::abs(slopeOf(last))) * (to.distance - from.distance);
            const double middle = (from.distance + to.distance) / 2;
            if (excessOf(first) * excessOf(last) > 0 && std::abs(excessOf(first) + excessOf(last)) < swing &&
                towards * slopeOf(first) > -1e-3 && towards * slopeOf(last) < 1e-3 &&
                std::ranges::count(places, middle) == 0) {
                places.push_back(middle);
            }
        });
        return places;
    }

    /// Newton's method, kept between two places where the band is on either side of the frequency.
    void closeIn(const Task& task, const LineSample& from, const LineSample& to, std::size_t band,
                 PointRecord& record) const {
        constexpr int mostSteps = 30;
        const double firstExcess = excessOf(from.modes[band]);
        double before = from.distance;
        double after = to.distance;
        double distance = std::lerp(before, after, firstExcess / (firstExcess - excessOf(to.modes[band])));
        for (int step = 1;; ++step) {
            ModeResult found = solveAt(task, distance);
            Mode mode = found.modes.at(band);
            (excessOf(mode) * firstExcess > 0 ? before : after) = distance;
            const double next = distance - excessOf(mode) / slopeOf(mode);
            const bool isInside = next >= before && next <= after;
            const double miss = std::abs(excessOf(mode)) / result_.frequency;
            if (miss <= 0.1 * solver_.request().accuracy || step == mostSteps) {
                mode.converged = mode.converged && miss <= solver_.request().tolerated();
                const double error = (mode.errorEstimate / 2 + miss) * result_.frequency / std::abs(slopeOf(mode));
                found.modes = {mode};
                record.numbers = {isInside ? next : distance, std::min(error, result_.samples.back().distance)};
                packModes(found, record);
                return;
            }
            distance = isInside ? next : (before + after) / 2;
        }
    }

    void findCrossings() {
        std::vector<std::tuple<std::size_t, const LineSample*, const LineSample*>> brackets;
        visitStretches([&](const LineSample& from, const LineSample& to, std::size_t band) {
            if ((excessOf(from.modes[band]) > 0) != (excessOf(to.modes[band]) > 0)) {
                brackets.emplace_back(band, &from, &to);
            }
        });
        std::ranges::sort(brackets);
        for (const PointRecord& record :
             rounds_.solve(task_, std::ssize(brackets), [&](const Task& step, PointRecord& own) {
                 const auto [band, from, to] = brackets[own.point];
                 closeIn(step, *from, *to, band, own);
             })) {
            std::size_t position = 2;
            result_.crossings.push_back({static_cast<Size>(std::get<0>(brackets[record.point])) + 1, record.numbers[0],
                                         record.numbers[1], unpackModes(record, position).modes.front()});
        }
    }

    const Task& task_;
    ModeSolver solver_;
    FindKResult result_;
    Rounds rounds_;
};

} // namespace

FindKResult findK(const Task& task, const std::shared_ptr<const Structure>& crystal, ModeRequest request,
                  FindKResult line, PointExchange* exchange) {
    const std::optional<Guide> guide = findGuide(*crystal);
    // No mode is slower than light in the densest material.
    const double length = std::min(reachOfZone(guide ? guide->reciprocal : crystal->torus.generators, line.direction),
                                   1.01 * line.frequency * std::sqrt(crystal->range.max));
    request.bloch = line.blochAt(length);
    request.withConstantFields = true;
    request.withEnergyProfile = false;
    requireAnswerable(*crystal, request);
    return LineSearch(task, crystal, request, std::move(line), exchange).run(length);
}

} // namespace quasiscope
