#include "core/analysis/sensitivity/sensitivity.h"

#include "core/analysis/sensitivity/secant_slopes.h"
#include "core/analysis/sensitivity/sensitivity_solver.h"
#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/convergence.h"
#include "core/engines/fitted/element_space.h"
#include "core/model/lattices/symmetry.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

using Observable = SensitivityResult::Observable;
/// For each quantity, the gradients as the variables rise and as they fall.
using Gradients = std::vector<std::array<Eigen::VectorXd, 2>>;

/// Grids are refined until each error is below this share.
constexpr double gradientAccuracy = 0.02;
constexpr int mostGrids = 5;
/// The error of moving a variable by a finite step, as a share.
constexpr double leastSharpError = 0.01;
constexpr double leastFittedError = 1e-3;
constexpr double leastSmoothError = 2e-4;

/// The other k at which a crystal has the same frequencies. A variable that breaks its symmetry moves each differently.
std::vector<Vector3> imagesOf(const Structure& crystal, const std::array<Vector3, 2>& places) {
    const ZoneSymmetry symmetry = findZoneSymmetry(crystal);
    const ZoneSymmetry reversalOnly{symmetry.reciprocal, {Eigen::Matrix3d::Identity(), -Eigen::Matrix3d::Identity()}};
    std::vector<Vector3> images;
    for (const Vector3& place : places) {
        const Vector3 across = crystal.partAcross(place);
        for (const Eigen::Matrix3d& operation : symmetry.operations) {
            const Vector3 image = operation * (place - across);
            if (std::ranges::none_of(
                    images, [&](const Vector3& known) { return reversalOnly.relates(known - across, image); })) {
                images.emplace_back(symmetry.folded(image) + across);
            }
        }
    }
    return images;
}

/// Of equal modes, the one that closes the gap fastest is the edge.
std::array<Eigen::VectorXd, 2> gradientsOfEdge(const EdgeModes& modes, int side, double tolerance) {
    const double edge = edgesOf(modes)[side];
    Eigen::VectorXd least;
    Eigen::VectorXd most;
    for (const ModeGradient& mode : modes[side]) {
        if (std::abs(mode.frequency / edge - 1) <= tolerance) {
            least = least.size() == 0 ? mode.gradients[0] : least.cwiseMin(mode.gradients[0]).eval();
            most = most.size() == 0 ? mode.gradients[0] : most.cwiseMax(mode.gradients[0]).eval();
        }
    }
    return side == 0 ? std::array{most, least} : std::array{least, most};
}

class SensitivitySolve {
public:
    SensitivitySolve(const Task& task, const SensitivityRequest& request)
        : task_(task), quiet_(task.quiet(task.threads())), request_(request), structure_(*request.structure),
          result_{request.gaps.has_value(), request.variables} {}

    SensitivityResult run() {
        if (!result_.isOfGaps) {
            addModes();
            return std::move(result_);
        }
        const GapResult found = findGaps(task_.part(0, 0.4), *request_.gaps);
        for (std::size_t gap = 0; gap < found.gaps.size(); ++gap) {
            task_.progress(0.4 + 0.3 * static_cast<double>(gap) / static_cast<double>(found.gaps.size()),
                           fmt::format("The edges of gap {}", gap + 1));
            addGap(found.gaps[gap], gap + 1, found.request);
        }
        result_.notes = found.notes;
        if (found.degree > 0 && !found.gaps.empty()) {
            addSecants(found);
        }
        return std::move(result_);
    }

private:
    [[nodiscard]] std::vector<Variation> variationsOn(const Placement& placement, Engine engine, double spacing) const {
        std::vector<Variation> variations(result_.variables.size());
        parallelFor(quiet_, std::ssize(variations), 1, [&](Chunk chunk) {
            variations[chunk.begin] = vary(task_.quiet(1), request_.structure, result_.variables[chunk.begin],
                                           placement, engine == Engine::Fitted ? std::nullopt : std::optional(spacing));
        });
        return variations;
    }

    /// Gives the quantities their gradients and errors, from ever finer levels.
    void refineGradients(std::span<Observable> quantities, Engine engine, int levels,
                         const std::function<Gradients(int)>& gradientsAt) const {
        const Size variables = request_.assumedErrors.size();
        const bool isFitted = engine == Engine::Fitted;
        const double leastError = !structure_.sharp                       ? leastSmoothError
                                  : isFitted && structure_.fillError == 0 ? leastFittedError
                                                                          : leastSharpError;
        // Each quantity's gradient as the variables rise, and then as they fall.
        const auto partOf = [&](auto& all, Size number, int way) {
            return all.segment((2 * number + way) * variables, variables);
        };
        const auto solve = [&](int level) -> std::optional<Level> {
            if (level == levels) {
                return std::nullopt;
            }
            const Gradients gradients = gradientsAt(level);
            Level all{std::pow(gridRefinement, -level), Eigen::ArrayXd(2 * variables * std::ssize(quantities)),
                      isFitted
                          ? convergence::fittedElements(false)
                          : convergence::inSize(structure_.sharp ? convergence::sharpWaves : convergence::smoothWaves)};
            for (Size number = 0; number < std::ssize(quantities); ++number) {
                quantities[number].gradients = gradients[number];
                // Where one way has no derivative, the other still has an error.
                for (const int way : {0, 1}) {
                    const Eigen::ArrayXd own = gradients[number][way];
                    partOf(all.values, number, way) = own.isFinite().select(own, gradients[number][1 - way].array());
                }
            }
            return all;
        };
        refine(solve, [&](const Estimates& found) {
            bool isSettled = true;
            for (Size number = 0; number < std::ssize(quantities); ++number) {
                Observable& quantity = quantities[number];
                quantity.errors = partOf(found.errors, number, 0).max(partOf(found.errors, number, 1)) +
                                  leastError * quantity.steepest();
                for (Size variable = 0; variable < variables; ++variable) {
                    isSettled = isSettled && quantity.isSettled(variable, request_.assumedErrors, gradientAccuracy);
                }
            }
            return isSettled;
        });
    }

    /// How many grids from this one on fit the budget; two at least, so that there is an error.
    static int gridsFrom(const Eigen::Matrix3Xd& cell, double spacing, Size budget) {
        int grids = 2;
        while (grids < mostGrids &&
               4 * pointsIn(CellGrid::shapeFor(cell, spacing / std::pow(gridRefinement, grids))) <= budget) {
            ++grids;
        }
        return grids;
    }

    /// The same for the degrees of fitted elements.
    static int degreesFrom(const Eigen::Matrix3Xd& cell, const Fitting& fitting, Size budget) {
        return std::min(highestDegree + 1 - fitting.degree,
                        gridsFrom(cell, fitting.elementSize / fitting.degree, 4 * budget));
    }

    void addModes() {
        ModeRequest request = request_.modes;
        // Single precision would not do for derivatives.
        request.budgetIsGiven =
            request.budgetIsGiven || engineForModes(structure_, request).engine == Engine::ShiftInvert;
        if (structure_.sharp &&
            (!structure_.isPeriodic() || engineForModes(structure_, request).engine == Engine::Lanczos)) {
            throw InputError("sensitivity.of",
                             "The strongest modes of a sharp quasicrystal or supercell are peaks of many modes, and "
                             "have no one derivative. Ask about "
                             "the gaps, or set structure.approximant and select the modes nearest a frequency.");
        }
        requireAnswerable(structure_, request);
        const Task first = task_.part(0, 0.4);
        const ModeResult modes = ModeSolver(first, request_.structure, request).solve(first, request);
        for (const Mode& mode : modes.modes) {
            result_.quantities.push_back(
                {fmt::format("mode {}", result_.quantities.size() + 1), mode.frequency, false, mode.converged});
        }
        result_.notes = modes.notes;
        request.avoidsMesh = modes.fitting.degree == 0;
        const Engine engine = engineForModes(structure_, request).engine;
        // The lower of the last two degrees is off by the change between them, and parts equal modes by less.
        const Fitting fitting{modes.fitting.elementSize, modes.fitting.degree - 1};
        double equalWithin = 1e-7;
        for (const Mode& mode : modes.modes) {
            equalWithin = std::fmax(equalWithin, 0.5 * std::abs(mode.lastChange) / mode.frequency);
        }
        if (engine == Engine::Fitted && request.select == Select::Lowest) {
            request.frequency = modes.modes.back().frequency;
        }
        const bool onGrid = structure_.sharp || engine == Engine::Elements;
        const Placement placement = onGrid ? Placement{findApproximants(structure_, 0).front()} : Placement();
        const double coarsest = coarsestSpacing(structure_, modes.modes.back().frequency);
        const double accuracy = onGrid ? 1e-7 : request.accuracy;
        const auto gradientsAt = [&](int level) {
            task_.progress(1 - 0.6 * std::pow(0.7, level), "The derivatives of the modes");
            const double spacing = coarsest / std::pow(gridRefinement, level);
            std::vector<Variation> variations = variationsOn(placement, engine, spacing);
            for (std::size_t variable = 0; variable < variations.size(); ++variable) {
                variations[variable].rateOfBloch = rateOfBloch(result_.variables[variable]);
            }
            request.accuracy = level == 0 && !onGrid ? std::min(10 * accuracy, 0.05) : accuracy;
            const SensitivitySolver solver(
                quiet_, placement.of(structure_, request_.structure),
                {engine == Engine::CrystalGrids ? Engine::PlaneWaves : engine,
                 placement.cell ? CellGrid::shapeFor(placement.cell->cell, spacing) : GridShape(),
                 request,
                 true,
                 level == 0 ? 2 : 8,
                 {fitting.elementSize, fitting.degree + level},
                 equalWithin},
                variations);
            // Spare modes complete a set of equal ones.
            const Size spare = request.select == Select::Strongest ? 0 : request.select == Select::Lowest ? 2 : 4;
            return matched(modes, solver.solve(quiet_, request.bloch, request.count + spare), request.select);
        };
        refineGradients(result_.quantities, engine,
                        !placement.cell            ? 2
                        : engine == Engine::Fitted ? degreesFrom(placement.cell->cell, fitting, request.maxWaves)
                                                   : gridsFrom(placement.cell->cell, coarsest, request.maxWaves),
                        gradientsAt);
    }

    /// k may be a formula, or a named point of a zone that changes.
    [[nodiscard]] Vector3 rateOfBloch(const Variable& variable) const {
        const double step = 1e-6 * std::max(1.0, std::abs(variable.value));
        for (const double signedStep : {step, -step}) {
            try {
                const Vector3 change = variable.blochAt(variable.value + signedStep) - request_.modes.bloch;
                // A zone that loses its symmetry names its points anew.
                return change.norm() < 1e-3 ? Vector3(change / signedStep) : Vector3::Constant(NAN);
            } catch (const InputError&) { // NOLINT(bugprone-empty-catch): the other side may be valid.
            }
        }
        return Vector3::Constant(NAN);
    }

    /// The run of `found` that is most like the modes asked about.
    static Gradients matched(const ModeResult& modes, const std::vector<ModeGradient>& found, Select select) {
        const std::size_t count = modes.modes.size();
        if (found.size() < count) {
            throw InputError(
                "modes.count",
                "A rougher solve holds fewer modes, so their derivatives have no estimate of error. Ask for fewer.");
        }
        const auto mismatch = [&](std::size_t first) {
            Eigen::ArrayXd ratios(count);
            for (std::size_t mode = 0; mode < count; ++mode) {
                ratios(static_cast<Size>(mode)) = found[first + mode].frequency / modes.modes[mode].frequency - 1;
            }
            // A grid moves all of them much alike.
            return (ratios - 0.7 * ratios.mean()).square().sum();
        };
        std::size_t best = 0;
        for (std::size_t first = 1; select == Select::Nearest && first + count <= found.size(); ++first) {
            best = mismatch(first) < mismatch(best) ? first : best;
        }
        Gradients gradients;
        std::ranges::transform(std::span(found).subspan(best, count), std::back_inserter(gradients),
                               &ModeGradient::gradients);
        return gradients;
    }

    /// Of the two edges and the width. Each edge is looked for in the phason offset where it was found.
    [[nodiscard]] Gradients gradientsOfGap(const Gap& gap, const std::array<EdgeMode, 2>& edges, ModeRequest request,
                                           int level) const {
        const double middle = (edges[0].frequency + edges[1].frequency) / 2;
        const double spacing = edges[0].spacing / std::pow(gridRefinement, level);
        const Fitting fitting{edges[0].fitting.elementSize, edges[0].fitting.degree + level};
        const bool onGrid = structure_.sharp || edges[0].engine != Engine::PlaneWaves;
        request.accuracy = level == 0 && !onGrid ? 1e-5 : 1e-7;
        std::unique_ptr<SensitivitySolver> solver;
        EdgeModes modes;
        Gradients gradients;
        for (const int side : {0, 1}) {
            const EdgeMode& edge = edges[side];
            if (side == 0 || edge.offset != edges[0].offset) {
                const Placement placement{Approximant{edge.windings, edge.cell}, edge.offset};
                const auto crystal = placement.of(structure_, request_.structure);
                solver = std::make_unique<SensitivitySolver>(
                    quiet_, crystal,
                    SensitivitySolver::Setup{edge.engine, onGrid ? CellGrid::shapeFor(edge.cell, spacing) : GridShape(),
                                             request, true, 2, fitting,
                                             structure_.isPeriodic() && fitting.degree > 3 ? 5e-4 : 2e-3},
                    variationsOn(placement, edge.engine, spacing));
                const std::array places{edges[0].bloch, edges[1].bloch};
                if (edge.engine != Engine::Lanczos) {
                    modes = solver->edges(quiet_,
                                          structure_.isPeriodic() ? imagesOf(*crystal, places)
                                                                  : std::vector(places.begin(), places.end()),
                                          edge.engine == Engine::PlaneWaves
                                              ? std::vector{edges[0].band}
                                              : solver->bandsBelow(quiet_, middle, edge.bloch),
                                          {edges[0].frequency, edges[1].frequency});
                }
            }
            gradients.push_back(edge.engine == Engine::Lanczos ? solver->edge(quiet_, edge).gradients
                                                               : gradientsOfEdge(modes, side, solver->tolerance()));
        }
        const double low = gap.edges[0].frequency;
        const double high = gap.edges[1].frequency;
        const auto ofWidth = [&](int way) -> Eigen::VectorXd {
            return 400 * (low * gradients[1][way] - high * gradients[0][way]) / square(low + high);
        };
        gradients.push_back({ofWidth(0), ofWidth(1)});
        return gradients;
    }

    void addGap(const Gap& gap, std::size_t number, const GapRequest& request) {
        const auto& [low, high] = gap.edges;
        std::vector<Observable> own{
            {fmt::format("lower edge of gap {}", number), low.frequency, false, gap.converged},
            {fmt::format("upper edge of gap {}", number), high.frequency, false, gap.converged},
            {fmt::format("width of gap {}", number), (low.frequency + high.frequency) / 2, true, gap.converged}};
        const std::array edges{low.mode, high.mode};
        const Engine engine = low.mode.engine;
        const auto levelsOn = [&, &mode = edges[0]](const Eigen::Matrix3Xd& cell) {
            return engine == Engine::Fitted ? degreesFrom(cell, mode.fitting, request.modes.maxWaves)
                                            : gridsFrom(cell, mode.spacing, request.modes.maxWaves);
        };
        if (structure_.isPeriodic()) {
            const bool isExact = !structure_.sharp && engine == Engine::PlaneWaves;
            refineGradients(own, engine, isExact ? 2 : levelsOn(low.mode.cell),
                            [&](int level) { return gradientsOfGap(gap, edges, request.modes, level); });
        } else {
            // As for the gap itself, the grid is refined on a small cell, and what that changes corrects the large one.
            const CellSample small = ApproximantSequence(request_.structure, 0).level(0);
            std::array onSmall = edges;
            for (EdgeMode& edge : onSmall) {
                edge.windings = small.approximant.windings;
                edge.cell = small.approximant.cell;
                edge.offset = {};
                edge.bloch = request.modes.bloch;
                edge.engine = edge.engine == Engine::PlaneWaves ? Engine::Lanczos : edge.engine;
            }
            Gradients coarse;
            refineGradients(own, engine, std::min(3, levelsOn(small.approximant.cell)), [&](int level) {
                Gradients gradients = gradientsOfGap(gap, onSmall, request.modes, level);
                return level == 0 ? coarse = gradients : gradients;
            });
            const Gradients large = gradientsOfGap(gap, edges, request.modes, 0);
            for (std::size_t quantity = 0; quantity < own.size(); ++quantity) {
                own[quantity].errors += (large[quantity][0] - coarse[quantity][0]).cwiseAbs();
                for (const int way : {0, 1}) {
                    own[quantity].gradients[way] += large[quantity][way] - coarse[quantity][way];
                }
            }
        }
        std::ranges::move(own, std::back_inserter(result_.quantities));
    }

    /// For the variables that no one cell can follow.
    void addSecants(const GapResult& found) {
        const EdgeMode& edge = found.gaps.front().edges[0].mode;
        const std::vector<Variation> variations =
            variationsOn({Approximant{edge.windings, edge.cell}}, Engine::Fitted, 0);
        const auto count = static_cast<double>(std::ranges::count(variations, false, &Variation::exists));
        for (Size variable = 0, done = 0; variable < std::ssize(variations); ++variable) {
            if (variations[variable].exists()) {
                continue;
            }
            const Variable& own = result_.variables[variable];
            const double start = 0.7 + 0.3 * static_cast<double>(done++) / count;
            const SecantSlopes secants = findSecantSlopes(task_.part(start, start + 0.3 / count), found, own);
            for (Size row = 0; row < secants.slopes.size(); ++row) {
                Observable& quantity = result_.quantities[row];
                quantity.gradients[0](variable) = quantity.gradients[1](variable) = secants.slopes(row);
                quantity.errors(variable) = secants.errors(row);
            }
            if (secants.slopes.isFinite().any()) {
                result_.notes.push_back(
                    {Code::Remark, fmt::format("A change of {} brings other neighbourhoods, so its slope is that "
                                               "between whole searches {:.2g}{} to each side.",
                                               own.name, secants.step, own.unit == "°" ? "°" : "")});
            }
        }
    }

    const Task& task_;
    const Task quiet_;
    const SensitivityRequest& request_;
    const Structure& structure_;
    SensitivityResult result_;
};

} // namespace

Eigen::ArrayXd SensitivityResult::Observable::steepest() const {
    return gradients[0].binaryExpr(
        gradients[1], [](double rising, double falling) { return std::fmax(std::abs(rising), std::abs(falling)); });
}

bool SensitivityResult::Observable::isSettled(Size variable, const Eigen::VectorXd& sizes, double share) const {
    const Eigen::ArrayXd shifts = steepest() * sizes.array();
    // At its best a width has no gradient at all, so it is judged by a change of 1% in an edge. Nor has a Q.
    const double scale = std::max(isWidth       ? 1
                                  : quality > 0 ? 0.01 * quality
                                                : 1e-5 * frequency,
                                  0.2 * shifts.isFinite().select(shifts, 0).maxCoeff());
    return !(errors(variable) * sizes(variable) > share * std::max(shifts(variable), scale));
}

SensitivityResult findSensitivities(const Task& task, const SensitivityRequest& request) {
    try {
        return SensitivitySolve(task, request).run();
    } catch (const MeshFailure& failure) {
        SensitivityRequest onGrids = request;
        (onGrids.gaps ? onGrids.gaps->modes : onGrids.modes).avoidsMesh = true;
        SensitivityResult result = SensitivitySolve(task, onGrids).run();
        result.notes.push_back(failure.asNote());
        return result;
    }
}

} // namespace quasiscope
