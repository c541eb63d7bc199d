#include "core/analysis/density/cell_density.h"

#include "core/engines/elements/cell_counter.h"
#include "core/engines/lanczos/spectral_measure.h"

#include <fmt/format.h>

#include <set>
#include <numeric>

namespace quasiscope {
namespace {

/// Of the change from one grid to the next: what finer ones would still add, and the doubt of that.
constexpr double changeToCome = 0.9;
constexpr double doubtOfChange = 0.6;
/// A larger shift is no trend to follow, and is left in the error.
constexpr double mostShift = 0.02;
/// Four times the sample has half the scatter, which is less than half of the change.
constexpr double scatterOverChange = 0.5;

/// The states of one sample on one grid.
struct Census {
    std::vector<SpectralFunction::Line> lines;
    /// What is left of σ once the lines have been smeared by the way they were found.
    double broadening = 0;
    CellDensity about;
};

class CellDensitySearch {
public:
    explicit CellDensitySearch(const CellDensityPlan& plan)
        : plan_(plan), structure_(*plan.request.structure), request_(plan.request.modes),
          across_(structure_.partAcross(request_.bloch)),
          approximants_(plan.request.structure, 0.3 * plan.empty.broadening() / plan.empty.top()) {
        ModeRequest overZone = request_;
        overZone.bloch = across_;
        engine_ = engineForLargeCell(structure_, overZone).engine;
    }

    std::optional<CellDensity> run() {
        const CellSample small = approximants_.level(0);
        double spacing = coarsestSpacing(structure_, plan_.empty.top());
        if (!isAffordable(small, spacing)) {
            return std::nullopt;
        }
        // The small cell is solved on the working grid and on the next finer one, or the next coarser if that is too
        // dear.
        const bool looksFiner = engine_ == Engine::Elements && isAffordable(small, spacing / gridRefinement);
        spacing /= looksFiner ? gridRefinement : 1;
        Census coarse = measure(small, 0, spacing * gridRefinement);
        CellDensity density = coarse.about;
        density.samplingError = density.basisError = density.value = curvesOf(coarse, 0);
        plan_.listener(density);
        Census fine = measure(small, 0, spacing);
        while (true) {
            shift_ = fitShift(coarse, fine);
            density.spacing = spacing;
            density.value = curvesOf(fine, changeToCome);
            density.basisError = doubtOfChange * ((density.value - curvesOf(coarse, 1 + changeToCome)).square() +
                                                  (density.value - curvesOf(fine, 0)).square())
                                                     .sqrt();
            plan_.listener(density);
            if (!looksFiner || plan_.excess(density.basisError) <= gridShare ||
                !isAffordable(small, spacing / gridRefinement) || !isAffordable(approximants_.level(1), spacing)) {
                break;
            }
            spacing /= gridRefinement;
            coarse = std::exchange(fine, measure(small, 0, spacing));
        }
        enlarge(looksFiner ? coarse : fine, changeToCome + (looksFiner ? 1 : 0), density);
        return density;
    }

private:
    static constexpr double gridShare = 0.7;
    static constexpr int mostLevels = 4;

    /// `working` is the small cell on the grid that the larger ones go on, which is that many shifts from the truth.
    void enlarge(const Census& working, double shifts, CellDensity& density) {
        const double spacing = working.about.spacing;
        StateCurves smaller = curvesOf(working, shifts);
        for (int level = 1; level <= mostLevels && (level == 1 || wantsLargerSample(density)); ++level) {
            if (!isAffordable(approximants_.level(level), spacing)) {
                // With no larger cell in reach, a smaller one shows the error.
                if (level == 1) {
                    density.samplingError =
                        (curvesOf(measure(approximants_.level(-1), -1, spacing), shifts) - smaller).abs();
                }
                return;
            }
            const Census larger = measure(approximants_.level(level), level, spacing);
            density.value = curvesOf(larger, shifts);
            density.samplingError = scatterOverChange * (density.value - smaller).abs();
            density.approximant = larger.about.approximant;
            density.samples = larger.about.samples;
            density.volumeSampled = larger.about.volumeSampled;
            smaller = density.value;
            plan_.listener(density);
        }
    }

    /// With every frequency moved by that many times the shift between the two grids.
    [[nodiscard]] StateCurves curvesOf(const Census& census, double shifts) const {
        StateHistogram histogram(plan_.empty.frequencies(), census.broadening);
        for (const auto& [frequency, states] : census.lines) {
            histogram.add(frequency * (1 + shifts * shift_), states);
        }
        return histogram.curves();
    }

    /// The share by which a finer grid moves the frequencies, in the least-squares sense.
    [[nodiscard]] double fitShift(const Census& coarse, const Census& fine) const {
        const StateCurves before = curvesOf(coarse, 0);
        const StateCurves after = curvesOf(fine, 0);
        const Eigen::ArrayXd slope = (before.col(0) + after.col(0)) / 2 *
                                     Eigen::Map<const Eigen::ArrayXd>(plan_.empty.frequencies().data(), before.rows());
        return std::clamp(((before.col(1) - after.col(1)) * slope).sum() / std::max(slope.square().sum(), 1e-300),
                          -mostShift, mostShift);
    }

    [[nodiscard]] bool wantsLargerSample(const CellDensity& density) const {
        return plan_.excess(density.totalError()) > 1 && plan_.excess(density.samplingError) > 0.4;
    }

    [[nodiscard]] bool isAffordable(const CellSample& sample, double spacing) const {
        return sample.pointsAt(spacing) *
                   (structure_.dimension() < 3 ? static_cast<double>(sample.crystals.size()) : 1) <=
               static_cast<double>(request_.maxWaves);
    }

    /// A small cell needs many values of k, and a large one few. A crystal's one cell can gain nothing else.
    /// No two fillings share one.
    [[nodiscard]] std::vector<Vector3> blochsFor(const CellSample& sample, int level) const {
        // In cubes of one Bragg period, the volume that the first rung's cells and values of k add up to.
        const double volumeSampled = structure_.dimension() == 3 ? 200 : 350;
        const double each = sample.volume() * std::pow(structure_.braggLength(), structure_.dimension()) *
                            static_cast<double>(sample.crystals.size());
        const double wanted = volumeSampled * std::pow(structure_.isPeriodic() ? 4 : 2, level) / each;
        const int least = structure_.dimension() == 1   ? 16
                          : structure_.isPeriodic()     ? 2 << std::max(level, 0)
                          : structure_.dimension() == 2 ? 2
                                                        : 1;
        std::vector<Vector3> blochs(std::max<Size>(least, std::lround(wanted)) * sample.crystals.size());
        for (int number = 0; number < std::ssize(blochs); ++number) {
            blochs[number] = across_ + scatteredBloch(sample.approximant.cell, number + 1000 * (level + 1));
        }
        return blochs;
    }

    Census measure(const CellSample& sample, int level, double spacing) {
        plan_.task.progress(
            1 - std::pow(0.7, steps_++),
            fmt::format("{:.0f} sites, {:.0f} points per a", std::max(1.0, sample.approximant.sites), 1 / spacing));
        const std::vector<Vector3> blochs = blochsFor(sample, level);
        const Size samples = std::ssize(blochs);
        const double share = 1 / (sample.volume() * static_cast<double>(samples));
        Census census =
            engine_ == Engine::Elements ? byInertia(sample, spacing, blochs) : byLanczos(sample, spacing, blochs);
        std::ranges::for_each(census.lines, [&](SpectralFunction::Line& line) { line.weight *= share; });
        census.about = {{}, sample.approximant, spacing, samples, 1 / share};
        return census;
    }

    /// The exact number of states between frequencies one σ apart, wherever they reach one that is asked for.
    [[nodiscard]] Census byInertia(const CellSample& sample, double spacing, const std::vector<Vector3>& blochs) const {
        constexpr int parts = 4;
        const double step = plan_.empty.broadening();
        std::set<long> steps;
        for (const double frequency : plan_.empty.frequencies()) {
            const int reach = 4 + static_cast<int>(std::min(2 * mostShift * frequency / step, 100.0));
            for (int offset = -reach; offset <= reach; ++offset) {
                steps.insert(std::max(1L, std::lround(frequency / step) + offset));
            }
        }
        const std::vector<double> places(steps.begin(), steps.end());
        std::deque<CellCounter> counters;
        for (const auto& crystal : sample.crystals) {
            counters.emplace_back(plan_.task, CellSample{sample.approximant, {}, {crystal}}, spacing,
                                  request_.polarisation);
        }
        const Size each = std::ssize(blochs) / std::ssize(counters);
        const auto count = [&](const Task& task, PointRecord& record) {
            record.numbers = {0};
            auto first = blochs.begin();
            for (const CellCounter& counter : counters) {
                const std::vector<double> counts =
                    counter.count(task, places[record.point] * step, {first, first + each});
                record.numbers[0] += counter.copies() * std::reduce(counts.begin(), counts.end());
                first += each;
            }
        };
        // Gathering states into steps, and spreading them evenly over each, add a twelfth of σ² apiece.
        Census census{{}, step * std::sqrt(5.0 / 6)};
        double lastPlace = 0;
        double lastCount = 0;
        for (const PointRecord& record : plan_.rounds.solve(plan_.task, std::ssize(places), count)) {
            for (int part = 0; part < parts; ++part) {
                census.lines.push_back({step * std::lerp(lastPlace, places[record.point], (part + 0.5) / parts),
                                        (record.numbers[0] - lastCount) / parts});
            }
            lastPlace = places[record.point];
            lastCount = record.numbers[0];
        }
        return census;
    }

    /// A random vector has, on average, weight 1 in every mode.
    [[nodiscard]] Census byLanczos(const CellSample& sample, double spacing, const std::vector<Vector3>& blochs) const {
        // Lines this many σ apart blend into a smooth curve.
        constexpr double linesApart = 1.5;
        std::deque<CellGrid> grids;
        for (const auto& crystal : sample.crystals) {
            grids.emplace_back(plan_.task, crystal, spacing);
        }
        const auto measure = [&](const Task& task, PointRecord& record) {
            const CellOperator maxwell(grids[record.point % grids.size()], blochs[record.point],
                                       request_.frameDirection());
            const SpectralMeasure spectrum(task, maxwell, maxwell.randomVector(record.point),
                                           linesApart * plan_.empty.broadening(),
                                           (1 + 2 * mostShift) * plan_.empty.top());
            for (const auto& [frequency, states] : spectrum.lines()) {
                record.numbers.insert(record.numbers.end(), {frequency, states});
            }
        };
        Census census{{}, plan_.empty.broadening()};
        for (const PointRecord& record : plan_.rounds.solve(plan_.task, std::ssize(blochs), measure)) {
            for (std::size_t entry = 0; entry < record.numbers.size(); entry += 2) {
                census.lines.push_back({record.numbers[entry], record.numbers[entry + 1]});
            }
        }
        return census;
    }

    const CellDensityPlan& plan_;
    const Structure& structure_;
    const ModeRequest request_;
    const Vector3 across_;
    const ApproximantSequence approximants_;
    Engine engine_;
    int steps_ = 0;
    double shift_ = 0;
};

} // namespace

std::optional<CellDensity> countOnCells(const CellDensityPlan& plan) {
    return CellDensitySearch(plan).run();
}

} // namespace quasiscope
