#include "core/analysis/density/cell_density.h"

#include "core/engines/convergence.h"
#include "core/engines/elements/cell_counter.h"
#include "core/engines/fitted/element_space.h"
#include "core/engines/lanczos/spectral_measure.h"

#include <fmt/format.h>

#include <numeric>
#include <set>

namespace quasiscope {
namespace {

/// A larger shift of the frequencies from one grid to the next is no trend to follow, and is left in the error.
constexpr double mostShift = 0.02;
/// What is left of a change between grids once that shift is taken out, in the spacing.
constexpr Convergence beyondShift{.slowestOrder = 2.4, .coarseLevels = 0};
/// In the inverse of the volume sampled. Four times the sample has half the scatter, and the change holds that of both.
constexpr Convergence scatter{.slowestOrder = 0.8, .coarseLevels = 0};

/// The states of one sample on one grid.
struct Census {
    std::vector<SpectralFunction::Line> lines;
    /// What is left of σ once the lines have been smeared by the way they were found.
    double broadening = 0;
    CellDensity about;
    /// The share by which its grid has moved the frequencies from those of the first.
    double shift = 0;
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
        const double coarsest = coarsestSpacing(structure_, plan_.empty.top());
        if (!isAffordable(small, coarsest)) {
            return std::nullopt;
        }
        enlarge(refineGrid(small, coarsest));
        return density_;
    }

private:
    static constexpr double gridShare = 0.7;
    static constexpr int mostCells = 5;

    /// Gives the small cell on the grid that the larger ones are to go on: the last but one, if it can afford finer
    /// ones than `coarsest`. Otherwise a still coarser one shows the error of that.
    Census refineGrid(const CellSample& small, double coarsest) {
        const bool looksFiner = engine_ != Engine::Lanczos && isAffordable(small, coarsest / gridRefinement);
        Census coarse;
        Census fine;
        // The shift is extrapolated, and what the curves change by without it adds to the error.
        Extrapolation curves;
        Eigen::ArrayXd unexplained;
        const auto solve = [&](int level) -> std::optional<Level> {
            const double spacing = coarsest * std::pow(gridRefinement, (looksFiner ? 0 : 1) - level);
            if (level > 1 && !(looksFiner && isAffordable(small, spacing) &&
                               isAffordable(approximants_.level(1), fine.about.spacing))) {
                return std::nullopt;
            }
            coarse = std::exchange(fine, measure(small, 0, spacing));
            fine.shift = level > 0 ? coarse.shift + fitShift(coarse, fine) : 0;
            unexplained = curves.add({spacing, curvesOf(fine, 0).reshaped(), beyondShift}).errors;
            return Level{spacing, Eigen::ArrayXd::Constant(1, fine.shift),
                         engine_ == Engine::Fitted
                             ? convergence::fittedElements(request_.polarisation == Polarisation::TM)
                             : convergence::elements};
        };
        refine(solve, [&](const Estimates& found) {
            shift_ = found.values(0);
            density_ = fine.about;
            density_.samplingError = density_.basisError = density_.value = curvesOf(fine, shift_);
            if (std::isfinite(found.errors(0))) {
                density_.basisError = ((curvesOf(fine, shift_ + found.errors(0)) - density_.value).square() +
                                       asCurves(unexplained).square())
                                          .sqrt();
            }
            plan_.listener(density_);
            return plan_.excess(density_.basisError) <= gridShare;
        });
        return looksFiner ? coarse : fine;
    }

    void enlarge(const Census& working) {
        const double spacing = working.about.spacing;
        // With no larger cell in reach, a smaller one shows the error.
        const int first = isAffordable(approximants_.level(1), spacing) ? 0 : -1;
        const auto solve = [&](int level) -> std::optional<Level> {
            const int cell = first + level;
            if (cell == mostCells || (cell > 0 && !isAffordable(approximants_.level(cell), spacing))) {
                return std::nullopt;
            }
            Census census = cell == 0 ? working : measure(approximants_.level(cell), cell, spacing);
            census.shift = working.shift;
            const StateCurves curves = curvesOf(census, shift_);
            if (cell > 0) {
                density_.value = curves;
                density_.approximant = census.about.approximant;
                density_.samples = census.about.samples;
                density_.volumeSampled = census.about.volumeSampled;
            }
            return Level{std::pow(4, -level), curves.reshaped(), scatter};
        };
        refine(solve, [&](const Estimates& found) {
            if (found.errors.allFinite()) {
                // A cell smaller than the first is so rough that it gets twice the say.
                density_.samplingError = (first < 0 ? 2 : 1) * asCurves(found.errors);
                plan_.listener(density_);
            }
            return plan_.excess(density_.totalError()) <= 1 || plan_.excess(density_.samplingError) <= 0.4;
        });
    }

    static StateCurves asCurves(const Eigen::ArrayXd& values) { return values.reshaped(values.size() / 2, 2); }

    /// With every frequency moved to where it would be on a grid that has this shift from the first.
    [[nodiscard]] StateCurves curvesOf(const Census& census, double shift) const {
        StateHistogram histogram(plan_.empty.frequencies(), census.broadening);
        for (const auto& [frequency, states] : census.lines) {
            histogram.add(frequency * (1 + shift - census.shift), states);
        }
        return histogram.curves();
    }

    /// The share by which a finer grid moves the frequencies, in the least-squares sense.
    [[nodiscard]] double fitShift(const Census& coarse, const Census& fine) const {
        const StateCurves before = curvesOf(coarse, coarse.shift);
        const StateCurves after = curvesOf(fine, fine.shift);
        const Eigen::ArrayXd slope = (before.col(0) + after.col(0)) / 2 *
                                     Eigen::Map<const Eigen::ArrayXd>(plan_.empty.frequencies().data(), before.rows());
        return std::clamp(((before.col(1) - after.col(1)) * slope).sum() / std::max(slope.square().sum(), 1e-300),
                          -mostShift, mostShift);
    }

    /// Each finer grid stands for one more degree.
    [[nodiscard]] std::optional<Fitting> fittingAt(double spacing) const {
        const double top = plan_.empty.top();
        const auto finer = static_cast<int>(
            std::lround(std::log(coarsestSpacing(structure_, top) / spacing) / std::log(gridRefinement)));
        return engine_ == Engine::Fitted
                   ? std::optional(Fitting{elementSizeFor(structure_, top), std::min(2 + finer, highestDegree)})
                   : std::nullopt;
    }

    [[nodiscard]] bool isAffordable(const CellSample& sample, double spacing) const {
        return sample.pointsAt(spacing) *
                   (structure_.dimension() < 3 ? static_cast<double>(sample.crystals.size()) : 1) <=
               static_cast<double>(request_.maxWaves);
    }

    /// A small cell needs many values of k, and a large one few. A crystal's one cell can gain nothing else.
    /// No two phason offsets share one.
    [[nodiscard]] std::vector<Vector3> blochsFor(const CellSample& sample, int level) const {
        // In cubes of one Bragg period, the volume that the first level's cells and values of k add up to.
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
            engine_ != Engine::Lanczos ? byInertia(sample, spacing, blochs) : byLanczos(sample, spacing, blochs);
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
                                  fittingAt(spacing), request_.polarisation);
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
            const CellOperator maxwell(task, grids[record.point % grids.size()], blochs[record.point],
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
    /// As in Census, for the limit of ever finer grids.
    double shift_ = 0;
    CellDensity density_;
};

} // namespace

std::optional<CellDensity> countOnCells(const CellDensityPlan& plan) {
    return CellDensitySearch(plan).run();
}

} // namespace quasiscope
