#include "core/analysis/samples/mode_slopes.h"

#include "core/analysis/samples/sample_levels.h"
#include "core/engines/samples/pole_shifts.h"

namespace quasiscope {
namespace {

/// A whole step and half of one, as a variable rises and as it falls. A way that has no derivative has none.
using SampleEnds = std::array<std::vector<SampleChange>, 2>;

SampleEnds endsOf(const Task& task, const OpenMesh& mesh, const SampleVariable& variable, double step) {
    SampleEnds ends;
    for (const int way : {0, 1}) {
        for (const double share : {1.0, 0.5}) {
            try {
                if (auto change = changeTowards(task, mesh, variable((1 - 2 * way) * share * step))) {
                    ends[way].push_back(std::move(*change));
                }
            } catch (const InputError&) { // NOLINT(bugprone-empty-catch): at a limit the derivative is one-sided.
            }
        }
        ends[way].resize(ends[way].size() == 2 ? 2 : 0);
    }
    return ends;
}

/// The slopes of the complex frequencies of equal poles: a row for each pole, and a column for each variable.
struct PoleSlopes {
    std::array<Eigen::ArrayXXcd, 2> ways;
    /// What the step's length adds to the real part, and to the imaginary.
    Eigen::ArrayXXcd errors;
};

/// In the order of the frequencies that they lead to.
Eigen::ArrayXcd sortedShifts(const ComplexMatrix& shifts) {
    Eigen::ArrayXcd values = eigenvaluesOf(shifts);
    std::ranges::sort(values, {}, [](Complex value) { return value.real(); });
    return values;
}

PoleSlopes slopesOfPoles(const Task& task, const OpenEquation& equation, const std::vector<Pole>& poles,
                         const std::vector<SampleEnds>& ends, const Eigen::VectorXd& steps) {
    std::vector<const SampleChange*> changes;
    for (const SampleEnds& own : ends) {
        for (const std::vector<SampleChange>& way : own) {
            std::ranges::transform(way, std::back_inserter(changes), [](const SampleChange& each) { return &each; });
        }
    }
    const std::vector<ComplexMatrix> shifts = shiftsOfPoles(task, equation, poles, changes);
    const Eigen::ArrayXXcd none = Eigen::ArrayXXcd::Constant(std::ssize(poles), steps.size(), Complex(NAN, NAN));
    PoleSlopes slopes{{none, none}, Eigen::ArrayXXcd::Zero(none.rows(), none.cols())};
    auto shift = shifts.begin();
    for (Size variable = 0; variable < steps.size(); ++variable) {
        auto errors = slopes.errors.col(variable);
        for (const int way : {0, 1}) {
            if (ends[variable][way].empty()) {
                continue;
            }
            const ComplexMatrix whole = *shift++ / steps(variable);
            const ComplexMatrix half = *shift++ * 2 / steps(variable);
            // Where the structure jumps, half the step makes the same shift.
            if ((half - whole).norm() > 0.3 * half.norm() + 1e-4 * poles.front().frequency.real()) {
                continue;
            }
            // A number that the sample does not depend on leaves only rounding.
            if (whole.norm() * steps(variable) < 1e-14 * poles.front().frequency.real()) {
                slopes.ways[way].col(variable) = 0;
                continue;
            }
            const Eigen::ArrayXcd limit = sortedShifts(2 * half - whole);
            const Eigen::ArrayXcd change = limit - sortedShifts(half);
            slopes.ways[way].col(variable) = (1.0 - 2 * way) * limit;
            errors.real() = errors.real().max(change.real().abs());
            errors.imag() = errors.imag().max(change.imag().abs());
        }
    }
    return slopes;
}

/// `modes` are equal. Their two observables each are refined together.
void refineSlopes(const Task& task, const ModeSlopeRequest& request, const SampleLevels& levels,
                  const std::vector<SampleEnds>& ends, const std::vector<SampleMode>& modes,
                  const std::vector<SensitivityResult::Observable*>& observables) {
    constexpr double wanted = 0.02;
    const Size count = std::ssize(modes);
    const Size variables = request.steps.size();
    const int ownLevel = modes.front().degree - SampleLevels::degreeOf(0);
    // The slope of a small loss is off by the field's error itself, and not by its square.
    const double tolerance = std::clamp(1e-2 / modes.front().quality(), 1e-9, 1e-4);
    const auto found = levels.at(task, ownLevel);
    const std::vector<Pole> own = polesOfModes(task, *found, modes, tolerance);
    std::vector<Eigen::VectorXcf> signatures;
    std::ranges::transform(own, std::back_inserter(signatures),
                           [&](const Pole& pole) { return signatureOf(*found, pole.nodal); });
    const auto isEnough = [&](const OpenEquation& equation, std::vector<Pole>& poles) {
        std::erase_if(poles, [&](const Pole& pole) {
            const Eigen::VectorXcf signature = signatureOf(equation, pole.nodal);
            float shared = 0;
            std::ranges::for_each(signatures, [&](const auto& other) { shared += std::norm(other.dot(signature)); });
            return shared < 0.7F;
        });
        poles.resize(std::min(poles.size(), own.size()));
        return poles.size() == own.size();
    };
    // A row for each observable. The columns are the variables as they rise, and then as they fall.
    Eigen::ArrayXXd gradients(2 * count, 2 * variables);
    Eigen::ArrayXXd ofStep(2 * count, variables);
    const auto solve = [&](int number) -> std::optional<Level> {
        const int level = std::max(ownLevel - 1, 0) + number;
        const auto equation = own.empty() ? nullptr : levels.at(task, level);
        const std::vector<Pole> poles =
            !equation           ? std::vector<Pole>()
            : level == ownLevel ? own
                                : polesNear(task, *equation, modes.front().frequency.real(), tolerance,
                                            [&](std::vector<Pole>& some) { return isEnough(*equation, some); });
        if (poles.empty()) {
            return std::nullopt;
        }
        const PoleSlopes slopes = slopesOfPoles(task, *equation, poles, ends, request.steps);
        const Complex frequency = poles.front().frequency;
        const double quality = frequency.real() / (-2 * frequency.imag());
        for (const int way : {0, 1}) {
            gradients.block(0, way * variables, count, variables) = slopes.ways[way].real();
            gradients.block(count, way * variables, count, variables) =
                quality * (slopes.ways[way].real() / frequency.real() - slopes.ways[way].imag() / frequency.imag());
        }
        ofStep << slopes.errors.real(), std::abs(quality) * (slopes.errors.real() / frequency.real() +
                                                             slopes.errors.imag() / std::abs(frequency.imag()));
        return levels.levelOf(level, gradients.isNaN().select(0, gradients).reshaped());
    };
    refine(solve, [&](const Estimates& estimates) {
        const Eigen::ArrayXXd errors = estimates.errors.reshaped(2 * count, 2 * variables);
        bool isSettled = true;
        for (Size row = 0; row < 2 * count; ++row) {
            SensitivityResult::Observable& observable = *observables[row];
            const SampleMode& mode = modes[row % count];
            if (row >= count && mode.isLowerBound()) {
                continue;
            }
            observable.gradients = {gradients.row(row).head(variables), gradients.row(row).tail(variables)};
            // A slope's own change can be small by luck, but it is no better than what it is the slope of. That of Q is
            // a difference between those of the frequency's two parts.
            const Eigen::ArrayXd ofMode =
                row < count
                    ? Eigen::ArrayXd((1e-3 + mode.error) * observable.steepest())
                    : (1e-3 + mode.qualityError) * (observable.steepest() + 2 * mode.quality() / mode.frequency.real() *
                                                                                observables[row - count]->steepest());
            observable.errors =
                (errors.row(row).head(variables).max(errors.row(row).tail(variables)) + ofStep.row(row)).transpose() +
                ofMode;
            for (Size variable = 0; variable < variables; ++variable) {
                isSettled =
                    isSettled && observable.isSettled(variable, request.assumedErrors, wanted + mode.qualityError);
            }
        }
        return isSettled;
    });
}

} // namespace

std::vector<std::array<SensitivityResult::Observable, 2>>
findModeSlopes(const Task& task, const ModeSlopeRequest& request, const std::vector<SampleMode>& modes) {
    const Task quiet = task.quiet(task.threads());
    const SampleLevels levels(meshForModes(quiet, request.sample, request.modes), true);
    std::vector<SampleEnds> ends;
    for (Size variable = 0; variable < request.steps.size(); ++variable) {
        task.progress(0.2 * static_cast<double>(variable) / static_cast<double>(request.steps.size()),
                      "Moving the mesh");
        ends.push_back(endsOf(quiet, *levels.mesh, request.variables[variable], request.steps(variable)));
    }
    const Eigen::VectorXd none = Eigen::VectorXd::Constant(request.steps.size(), NAN);
    std::vector<std::array<SensitivityResult::Observable, 2>> all(modes.size());
    std::vector<bool> isDone(modes.size());
    for (std::size_t first = 0; first < modes.size(); ++first) {
        task.progress(0.2 + 0.8 * static_cast<double>(first) / static_cast<double>(modes.size()), "Finding slopes");
        std::vector<SampleMode> equal;
        std::vector<SensitivityResult::Observable*> observables;
        for (std::size_t other = first; other < modes.size(); ++other) {
            const SampleMode& mode = modes[other];
            if (!isDone[other] && areOnePole(modes[first].frequency, mode.frequency, request.modes.accuracy / 2)) {
                isDone[other] = true;
                all[other].fill({.frequency = mode.frequency.real(),
                                 .converged = mode.converged,
                                 .gradients = {none, none},
                                 .errors = none});
                all[other][1].quality = mode.quality();
                observables.insert(observables.begin() + std::ssize(equal), all[other].data());
                observables.push_back(&all[other][1]);
                equal.push_back(mode);
            }
        }
        if (!equal.empty()) {
            refineSlopes(quiet, request, levels, ends, equal, observables);
        }
    }
    return all;
}

} // namespace quasiscope
