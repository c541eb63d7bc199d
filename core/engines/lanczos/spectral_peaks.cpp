// In a sharp quasicrystal no single mode keeps its weight as the cell grows: each splits into many. What does settle
// is the spectral function at a finite resolution. So the strongest "modes" are its peaks, each a bundle of modes.

#include "core/engines/cell_solver.h"
#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/convergence.h"
#include "core/engines/lanczos/spectral_measure.h"

#include <fmt/format.h>

#include <deque>
#include <mutex>
#include <numeric>

namespace quasiscope {
namespace {

/// Fainter peaks come and go with the cell.
constexpr double faintestPeak = 0.05;
/// A grid takes thousands of products at each k, so it may have only this share of the budget of waves.
constexpr double shareOfBudget = 0.35;

struct Bundle {
    double frequency = 0;
    double weight = 0;
    /// The root mean square of its lines' distances from it.
    double spread = 0;
    /// Which polarisation of the plane wave excites it.
    int direction = 0;
};

/// The heaviest stretch of lines within `halfWidth`, as a share, of their own mean; then the next among the rest.
std::vector<Bundle> findBundles(std::vector<SpectralFunction::Line> lines, double halfWidth, int direction) {
    const auto around = [&](double centre) {
        Bundle bundle{0, 0, 0, direction};
        for (const auto& [frequency, weight] : lines) {
            if (std::abs(frequency - centre) <= halfWidth * centre) {
                bundle = {bundle.frequency + weight * frequency, bundle.weight + weight,
                          bundle.spread + weight * square(frequency), direction};
            }
        }
        bundle.frequency /= bundle.weight;
        bundle.spread = std::sqrt(std::max(0.0, bundle.spread / bundle.weight - square(bundle.frequency)));
        return bundle;
    };
    std::erase_if(lines, [](const SpectralFunction::Line& line) { return line.weight < 1e-9; });
    std::vector<Bundle> bundles;
    while (!lines.empty()) {
        Bundle best;
        for (const SpectralFunction::Line& line : lines) {
            best = std::ranges::max(best, around(line.frequency), {}, &Bundle::weight);
        }
        if (!bundles.empty() && best.weight < faintestPeak / 4) {
            break;
        }
        best = bundles.emplace_back(around(best.frequency));
        std::erase_if(lines, [&](const SpectralFunction::Line& line) {
            return std::abs(line.frequency - best.frequency) <= halfWidth * best.frequency;
        });
    }
    return bundles;
}

/// The places of at most `count`, in rising frequency.
std::vector<Size> strongestOf(const std::vector<Bundle>& bundles, Size count) {
    std::vector<Size> places(bundles.size());
    std::iota(places.begin(), places.end(), 0);
    std::ranges::stable_sort(places, std::greater<>(), [&](Size own) { return bundles[own].weight; });
    places.resize(std::clamp<Size>(
        std::ranges::count_if(bundles, [](const Bundle& each) { return each.weight >= faintestPeak; }), 1, count));
    std::ranges::stable_sort(places, {}, [&](Size own) { return bundles[own].frequency; });
    return places;
}

/// Each bundle comes of the nearest earlier one that is not much lighter.
Eigen::MatrixXd ancestryOf(const std::vector<Bundle>& bundles, const std::vector<Bundle>& before) {
    Eigen::MatrixXd ancestry = Eigen::MatrixXd::Zero(std::ssize(bundles), std::ssize(before));
    for (Size own = 0; own < ancestry.rows() && !before.empty(); ++own) {
        const auto distanceOf = [&bundle = bundles[own]](const Bundle& other) {
            return other.direction == bundle.direction && other.weight > bundle.weight / 3
                       ? std::abs(other.frequency - bundle.frequency)
                       : HUGE_VAL;
        };
        const auto nearest = std::ranges::min_element(before, {}, distanceOf);
        ancestry(own, nearest - before.begin()) = std::isfinite(distanceOf(*nearest)) ? 1 : 0;
    }
    return ancestry;
}

class SpectralPeaks final : public CellSolver {
public:
    SpectralPeaks(const std::shared_ptr<const Structure>& structure, const ModeRequest& request)
        : structure_(structure), approximants_(structure, request.accuracy / 8) {}

    [[nodiscard]] ModeResult solve(const Task& task, const ModeRequest& request) const override {
        const Cell* cell = nullptr;
        std::optional<Spectrum> spectrum;
        // The places of the wanted bundles, in rising frequency.
        std::vector<Size> chosen;
        ModeResult result;
        const auto solveLevel = [&](int level) -> std::optional<Level> {
            if (level > 1 && !cell->hasNext) {
                return std::nullopt;
            }
            cell = &cellFor(task, level - 1, request);
            task.progress(1 - std::pow(0.7, level), fmt::format("A cell of {:.0f} sites, on {} points",
                                                                cell->approximant.sites, cell->grid.size()));
            const std::vector<Bundle> before = spectrum ? spectrum->bundles : std::vector<Bundle>();
            const std::vector<Bundle>& bundles = spectrum.emplace(task, *structure_, cell->grid, request).bundles;
            chosen = strongestOf(bundles, request.count);
            return Level{std::ldexp(1, -level),
                         Eigen::ArrayXd::NullaryExpr(std::ssize(bundles),
                                                     [&](Size own) { return square(bundles[own].frequency); }),
                         convergence::approximants, ancestryOf(bundles, before)};
        };
        refine(solveLevel, [&](const Estimates& found) {
            result = resultOf(spectrum->bundles, chosen, found.errors / found.values, *cell, request);
            return result.converged;
        });
        result.lines = spectrum->lines;
        annotate(*cell, request, result);
        if (request.withEnergyProfile) {
            std::vector<Bundle> wanted;
            std::ranges::transform(chosen, std::back_inserter(wanted),
                                   [&](Size own) { return spectrum->bundles[own]; });
            adoptFields(task, cell->grid.crystal(), spectrum->fieldsOf(task, wanted), result);
        }
        return result;
    }

private:
    struct Cell {
        Approximant approximant;
        CellGrid grid;
        bool hasNext;
    };

    /// What each polarisation of the plane wave at k excites in one cell.
    struct Spectrum {
        std::deque<CellOperator> operators;
        std::map<int, std::pair<const CellOperator*, SpectralMeasure>> measures;
        std::vector<SpectralFunction::Line> lines;
        std::vector<Bundle> bundles;
        /// As a share of the frequency. The accuracy is that of its square.
        double halfWidth;

        Spectrum(const Task& task, const Structure& structure, const CellGrid& grid, const ModeRequest& request)
            : halfWidth(request.accuracy) {
            const double index = std::sqrt(structure.range.mean);
            const double resolution =
                request.accuracy / 2 * std::max(request.bloch.norm(), structure.braggLength() / 2) / index;
            const double top =
                (request.bloch.norm() + structure.braggLength()) * std::sqrt(structure.range.meanInverse);
            const bool separates = structure.splitsPolarisations() && request.bloch.z() == 0;
            for (const int direction : {0, 1}) {
                if (request.frameDirection().value_or(direction) != direction) {
                    continue;
                }
                const CellOperator& maxwell = operators.emplace_back(
                    task, grid, request.bloch, separates ? std::optional(direction) : std::nullopt);
                const SpectralMeasure& measure =
                    measures
                        .try_emplace(direction, &maxwell,
                                     SpectralMeasure(task, maxwell, maxwell.planeWave(direction), resolution, top))
                        .first->second.second;
                std::ranges::copy(measure.lines(), std::back_inserter(lines));
                std::ranges::copy(findBundles(measure.lines(), halfWidth, direction), std::back_inserter(bundles));
            }
            if (bundles.empty()) {
                throw InputError(
                    "modes.k", "A plane wave at this k excites no frequency that the grid can hold. Use a shorter k.");
            }
        }

        [[nodiscard]] std::vector<CellField> fieldsOf(const Task& task, const std::vector<Bundle>& chosen) const {
            std::vector<std::pair<double, double>> stretches(chosen.size());
            std::ranges::transform(chosen, stretches.begin(), [&](const Bundle& each) {
                return std::pair(each.frequency * (1 - halfWidth), each.frequency * (1 + halfWidth));
            });
            std::vector<CellField> fields(chosen.size());
            for (const auto& [direction, solved] : measures) {
                if (std::ranges::count(chosen, direction, &Bundle::direction) == 0) {
                    continue;
                }
                const std::vector<CellOperator::Vector> parts = solved.second.partsWithin(task, stretches);
                for (std::size_t peak = 0; peak < chosen.size(); ++peak) {
                    if (chosen[peak].direction == direction) {
                        fields[peak] = solved.first->fieldOf(parts[peak], chosen[peak].frequency);
                    }
                }
            }
            return fields;
        }
    };

    /// Both the cell and the grid change from one to the next, so that one comparison sees the errors of both.
    const Cell& cellFor(const Task& task, int number, const ModeRequest& request) const {
        // In steps, so that the points of a path share their grids.
        const double reach = std::ceil(request.bloch.norm() / structure_->braggLength());
        const auto spacingOf = [&](int level) {
            const double coarsest =
                coarsestSpacing(*structure_, reach * structure_->braggLength() / std::sqrt(structure_->range.mean) / 2);
            return coarsest * (level < 0 ? gridRefinement : std::pow(1.2, -level));
        };
        const std::lock_guard lock(mutex_);
        auto& cell = cells_[{number, reach}];
        if (!cell) {
            const Approximant approximant = approximants_.level(number).approximant;
            const bool hasNext = approximants_.level(number + 1).pointsAt(spacingOf(number + 1)) <=
                                 shareOfBudget * static_cast<double>(request.maxWaves);
            cell = std::make_unique<Cell>(
                Cell{approximant,
                     CellGrid(task, std::make_shared<Structure>(crystalOf(structure_, approximant)), spacingOf(number)),
                     hasNext});
        }
        return *cell;
    }

    [[nodiscard]] ModeResult resultOf(const std::vector<Bundle>& bundles, const std::vector<Size>& chosen,
                                      const Eigen::ArrayXd& errors, const Cell& cell,
                                      const ModeRequest& request) const {
        ModeResult result;
        for (const Size own : chosen) {
            const Bundle& bundle = bundles[own];
            const double error = std::min(errors(own), 1.0) + 2 * approximants_.errorOfStrain(cell.approximant);
            Mode& mode = result.modes.emplace_back(Mode{square(bundle.frequency), bundle.frequency, bundle.weight,
                                                        2 * bundle.spread / bundle.frequency, error,
                                                        error <= request.accuracy, Vector3::Constant(NAN)});
            if (structure_->splitsPolarisations() && request.bloch.z() == 0) {
                mode.polarisation = bundle.direction == 0 ? Polarisation::TM : Polarisation::TE;
            }
        }
        result.converged = std::ranges::all_of(result.modes, &Mode::converged);
        result.approximant = cell.grid.crystal();
        result.unknowns = cell.grid.size() * (request.frameDirection() ? 1 : 2);
        result.product = "fft";
        return result;
    }

    static void annotate(const Cell& cell, const ModeRequest& request, ModeResult& result) {
        if (!result.converged) {
            result.notes.push_back(
                Diagnostic{
                    Code::NotConverged,
                    fmt::format("Not converged: some peaks still move by {}, from one cell to the next. "
                                "Ask for less accuracy or fewer modes, or use the gaps study.",
                                errorBesideGoal(std::ranges::max(result.modes, {}, &Mode::errorEstimate).errorEstimate,
                                                request.accuracy))}
                    .mendedByAccuracy("modes.accuracy",
                                      std::ranges::max(result.modes, {}, &Mode::errorEstimate).errorEstimate));
        }
        result.notes.push_back(
            {Code::Approximant,
             fmt::format("Each is a peak of the spectral function, on an approximant of {:.0f} sites: the modes within "
                         "{:.2g}% of its frequency, with their weights added up. Peaks lighter than {} are left out.",
                         cell.approximant.sites, 100 * request.accuracy, faintestPeak)});
    }

    std::shared_ptr<const Structure> structure_;
    ApproximantSequence approximants_;
    mutable std::mutex mutex_;
    mutable std::map<std::pair<int, double>, std::unique_ptr<Cell>> cells_;
};

} // namespace

std::unique_ptr<CellSolver> solverByPeaks(const std::shared_ptr<const Structure>& structure,
                                          const ModeRequest& request) {
    return std::make_unique<SpectralPeaks>(structure, request);
}

} // namespace quasiscope
