#include "core/studies/source/source.h"

#include "core/engines/fields/fields.h"
#include "core/engines/fields/grid_synthesis.h"
#include "core/engines/mode_request.h"
#include "core/engines/plane_waves/grids/grid_levels.h"
#include "core/engines/plane_waves/maxwell/grid_operator.h"
#include "core/numerics/fourier/grid_harmonics.h"
#include "core/numerics/fourier/grid_sampling.h"
#include "core/numerics/fourier/thin_features.h"
#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/linear_algebra/linear_solvers.h"
#include "core/studies/basis_limits.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr double smoothAccuracy = 1e-6;
/// Across a jump a field converges only at about first order.
constexpr double accuracyWithJumps = 1e-2;

using VectorFunction = std::array<TorusFunction, 3>;

VectorFunction parseVector(const Model& model, const Key& key) {
    const ParentSpace& space = model.structure->space;
    const TypedVector formulas = model.design.vector(key);
    VectorFunction functions;
    for (int component = 0; component < 3; ++component) {
        const std::string entry = fmt::format("{}[{}]", key.name, component);
        functions[component] = space.function(entry, space.parse(entry, formulas[component]));
    }
    return functions;
}

/// The share of the source's size that lies in features which the grid passes over.
double overlookedOf(const Task& task, const VectorFunction& source, const GridShape& shape) {
    double missed = 0;
    double seen = 0;
    for (const TorusFunction& component : source) {
        const GridShape used = usedShape(component, shape);
        const Buffer<double> values = sampleOnGrid(task, component, used);
        seen += Eigen::Map<const Eigen::ArrayXd>(values.data(), values.size()).abs().mean();
        for (const ThinFeature& feature : findThinFeatures(component, used, values)) {
            missed += feature.volume * std::abs(feature.value - values[feature.point]);
        }
    }
    return missed > 0 ? missed / (missed + seen) : 0;
}

/// g, split among the waves.
struct RightSide {
    Block<Complex> transverse;
    /// Along each q; empty for a curl, which has none.
    Eigen::VectorXcd longitudinal;
    Eigen::Vector3cd mean = Eigen::Vector3cd::Zero();
};

class SourceSolver {
public:
    SourceSolver(const Task& task, const Model& model, const SourceListener& listener)
        : task_(task), model_(model), listener_(listener), isCurl_(model.design.has(sourceKeys::curlOf)),
          key_(isCurl_ ? sourceKeys::curlOf : sourceKeys::source), limits_(evaluateLimits(model)),
          kappa_(model.number(sourceKeys::kappa)), medium_(gridMedium(model.structure, limits_.collocation)) {
        if (!model.design.has(key_)) {
            throw InputError(key_.name, "The source is missing. Give g, or curl_of, as three formulas.");
        }
        source_ = parseVector(model, key_);
        jumps_ =
            model.structure->sharp || std::ranges::any_of(model.design.vector(key_), [&](const std::string& formula) {
                return model.structure->space.parse(key_.name, formula).mayJump();
            });
        accuracy_ = model.design.has(sourceKeys::accuracy) ? model.number(sourceKeys::accuracy)
                    : jumps_ && limits_.points.empty()     ? accuracyWithJumps
                                                           : smoothAccuracy;
        if (model.design.has(sourceKeys::exact)) {
            exact_ = parseVector(model, sourceKeys::exact);
        }
    }

    SourceResult run() {
        if (limits_.points.empty()) {
            solveToAccuracy();
        } else {
            solveOn(task_, limits_, {});
        }
        if (const auto note = noteOnThinFeatures(overlooked_)) {
            result_.notes.push_back(*note);
            result_.converged = false;
        }
        if (exact_) {
            task_.progress(1, "Measuring the errors");
            const ViewGrid grid = model_.viewGrid(model_.design.view);
            Eigen::MatrixX3cd exact(grid.size(), 3);
            for (int component = 0; component < 3; ++component) {
                exact.col(component) = sampleInSpace(task_, model_.structure->space, (*exact_)[component], grid);
            }
            if (!exact.allFinite()) {
                throw InputError(sourceKeys::exact.name,
                                 "The exact solution is not finite in the view box. Look for a division by zero.");
            }
            result_.errors = errorsBetween(sampleForErrors(task_, model_, result_.field), exact);
        }
        result_.provisional = false;
        return std::move(result_);
    }

private:
    /// With N absent the error is against the true problem. Grids can settle within M and still be far from that.
    void solveToAccuracy() {
        bool cutTooClose = false;
        if (!limits_.cutoff) {
            refine(task_, limits_, accuracy_);
        } else {
            BasisLimits uncut = limits_;
            uncut.cutoff.reset();
            const Eigen::MatrixX3cd truth = refine(task_.part(0, 0.7), uncut, accuracy_ / 2);
            const double uncertainty = result_.errorEstimate.value_or(1);
            const double cost =
                (refine(task_.part(0.7, 1), limits_, accuracy_ / 2) - truth).norm() / std::max(truth.norm(), 1e-300);
            result_.errorEstimate = std::max(result_.errorEstimate.value_or(1), cost + uncertainty);
            cutTooClose = cost > uncertainty;
        }
        if (const double error = result_.errorEstimate.value_or(1); error > accuracy_) {
            result_.converged = false;
            result_.notes.push_back(fmt::format(
                "Not converged: the estimated error of u is {:.1e}{}", error,
                cutTooClose
                    ? ", most of it from M. Raise M or leave it out, or ask for less accuracy."
                    : fmt::format(" on the finest grid, N = {}. Ask for less accuracy, or raise basis.max_waves.",
                                  finest_)));
        }
        if (jumps_ && !model_.design.has(sourceKeys::accuracy)) {
            result_.notes.push_back(
                fmt::format("With no source.accuracy given, a field across jumps is held to {:g}.", accuracy_));
        }
    }

    /// Returns the last field at some points.
    Eigen::MatrixX3cd refine(const Task& task, const BasisLimits& limits, double goal) {
        const std::vector<BasisLimits> levels =
            gridLevels(medium_.torus, limits, sourceBudgetFactor * model_.design.integer(basisKeys::maxWaves));
        const Size points = std::min(model_.design.view.points, 24);
        const ViewGrid probes{Vector3::Constant(-50), Vector3::Constant(47), {points, points, points}};
        Eigen::MatrixX3cd before;
        double changeBefore = 1;
        for (std::size_t level = 0; level < levels.size(); ++level) {
            const auto share = [&](std::size_t done) {
                return std::pow(0.5, static_cast<double>(levels.size() - done));
            };
            // Grids through one origin can alias a harmonic alike, and then agree on a wrong answer.
            solveOn(task.part(share(level), share(level + 1)), levels[level],
                    evenlySpreadPoint(static_cast<int>(level)));
            Eigen::MatrixX3cd values = synthesise(task_, result_.field, probes, std::max(0.1 * accuracy_, 1e-12));
            const double change = level == 0 ? 1 : (values - before).norm() / std::max(values.norm(), 1e-300);
            result_.errorEstimate = (jumps_ ? errorOfUnevenChanges(change, changeBefore) : change) + overlooked_;
            finest_ = levels[level].points.front();
            before = std::move(values);
            changeBefore = change;
            if (result_.errorEstimate <= goal) {
                break;
            }
        }
        return before;
    }

    /// The grid passes through `origin`.
    void solveOn(const Task& task, const BasisLimits& limits, const TorusPoint& origin) {
        const Truncation truncation(task, medium_.torus, Vector3::Zero(), limits);
        const auto points = static_cast<double>(pointsIn(truncation.gridShape()));
        const auto count = static_cast<double>(truncation.countWaves(task));
        const double bytes = sourceSolveBytes(points, count);
        requireMemory(bytes, basisKeys::points.name, adviceOnSize(truncation, bytes));

        task.progress(0, fmt::format("Sampling the source on {} points", fmt::join(truncation.gridShape(), "×")));
        const WaveSet waves = truncation.allWaves(task);
        VectorFunction source;
        std::ranges::transform(source_, source.begin(), [&](const TorusFunction& given) {
            return shifted(medium_.torus.restrict(given), origin);
        });
        RightSide rightSide = transform(task, truncation, waves, source);
        overlooked_ = limits_.points.empty() ? overlookedOf(task, source, truncation.gridShape()) : 0;
        result_.unknowns = waves.unknowns();
        result_.residuals.clear();
        result_.provisional = true;
        Block<Complex> solution;
        const double tolerance = std::clamp(0.01 * accuracy_, 1e-14, 1e-10);
        {
            Medium medium = medium_;
            medium.shiftBy(origin);
            medium.even = medium_.even && origin == TorusPoint{};
            const GridMaterial material(task, medium, truncation.gridShape(), false);
            overlooked_ += limits_.collocation ? 0 : material.overlooked();
            const GridOperator<Complex> maxwell(task, medium, material, truncation, waves);
            const auto watch = [&](const LinearOutcome& state) {
                result_.residuals.push_back(state.residual);
                task.progress(std::log(state.residual) / std::log(tolerance),
                              fmt::format("{} unknowns, residual {:.1e}", waves.unknowns(), state.residual));
                if (listener_) {
                    listener_(result_);
                }
            };
            const LinearOutcome end = solveByConjugateGradients(task, maxwell, kappa_, std::move(rightSide.transverse),
                                                                solution, tolerance, watch);
            result_.converged = end.residual <= tolerance;
        }
        result_.notes.clear();
        if (!result_.converged) {
            result_.notes = {
                "Not converged: the residual stopped falling. Lower ε's contrast, or ask for less accuracy."};
        }
        result_.field = assemble(task, waves, solution, rightSide, origin);
    }

    [[nodiscard]] RightSide transform(const Task& task, const Truncation& truncation, const WaveSet& waves,
                                      const VectorFunction& source) const {
        const auto coefficientsOf = [&](int component) {
            GridHarmonics harmonics(task, source[component], truncation.gridShape());
            if (!harmonics.isFinite()) {
                throw InputError(fmt::format("{}[{}]", key_.name, component),
                                 "The source is not finite everywhere. Look for a division by zero, or a root or "
                                 "logarithm of a negative number.");
            }
            return harmonics;
        };
        const std::array components{coefficientsOf(0), coefficientsOf(1), coefficientsOf(2)};
        const auto at = [&](const MultiIndex& index) -> Eigen::Vector3cd {
            return {components[0].at(index), components[1].at(index), components[2].at(index)};
        };

        RightSide side{tallBlock<Complex>(waves.unknowns(), 1), Eigen::VectorXcd(isCurl_ ? 0 : waves.size())};
        parallelFor(task, waves.size(), 8192, [&](Chunk chunk) {
            for (Size wave = chunk.begin; wave < chunk.end; ++wave) {
                const Vector3 q = waves.wavevector(wave);
                const Frame frame(q);
                const Eigen::Vector3cd given = at(waves.indices[wave]);
                auto across = side.transverse.middleRows<2>(2 * wave);
                if (isCurl_) {
                    across << Complex(0, -q.norm()) * frame.second.dot(given),
                        Complex(0, q.norm()) * frame.first.dot(given);
                } else {
                    across << frame.first.dot(given), frame.second.dot(given);
                    side.longitudinal(wave) = q.normalized().dot(given);
                }
            }
        });
        if (!isCurl_) {
            truncation.visitZeros(task, [&](const MultiIndex& index, const Vector3&) { side.mean += at(index); });
        }
        return side;
    }

    /// Curl does not see g's gradient part or its mean, so there u is simply g/κ.
    [[nodiscard]] WaveSum assemble(const Task& task, const WaveSet& waves, const Block<Complex>& solution,
                                   const RightSide& side, const TorusPoint& origin) const {
        const bool whole = side.longitudinal.size() > 0;
        const auto powerOf = [&](Size wave) {
            return solution.middleRows<2>(2 * wave).squaredNorm() +
                   (whole ? abs2(side.longitudinal(wave) / kappa_) : 0);
        };
        // Most of a large grid holds only rounding.
        const double negligible = 1e-26 * (solution.squaredNorm() + side.longitudinal.squaredNorm() / square(kappa_)) /
                                  static_cast<double>(waves.size() + 1);
        std::vector<Size> kept;
        for (Size wave = 0; wave < waves.size(); ++wave) {
            if (powerOf(wave) > negligible) {
                kept.push_back(wave);
            }
        }
        WaveSum field{Eigen::Matrix3Xd(3, kept.size() + 1), Eigen::Matrix3Xcd(3, kept.size() + 1)};
        parallelFor(task, std::ssize(kept), 8192, [&](Chunk chunk) {
            for (Size place = chunk.begin; place < chunk.end; ++place) {
                const Size wave = kept[place];
                const Vector3 q = waves.wavevector(wave);
                const Frame frame(q);
                field.wavevectors.col(place) = q;
                field.amplitudes.col(place) = frame.first * solution(2 * wave) + frame.second * solution(2 * wave + 1) +
                                              q.normalized() * (whole ? side.longitudinal(wave) / kappa_ : 0);
                field.amplitudes.col(place) *= std::polar(1.0, -dot(waves.indices[wave], origin));
            }
        });
        field.wavevectors.rightCols<1>().setZero();
        field.amplitudes.rightCols<1>() = side.mean / kappa_;
        return field;
    }

    const Task& task_;
    const Model& model_;
    const SourceListener& listener_;
    bool isCurl_;
    const Key& key_;
    BasisLimits limits_;
    double kappa_;
    double accuracy_ = 0;
    bool jumps_ = false;
    Medium medium_;
    VectorFunction source_;
    std::optional<VectorFunction> exact_;
    /// The share of ε and of the source that the last grid passed over.
    double overlooked_ = 0;
    Size finest_ = 0;
    SourceResult result_;
};

} // namespace

SourceResult solveSource(const Task& task, const Model& model, const SourceListener& listener) {
    return SourceSolver(task, model, listener).run();
}

double sourceSolveBytes(double points, double waves) {
    return gridOperatorBytes(points, waves) + 9 * sizeof(Complex) * waves;
}

Eigen::MatrixX3cd sampleForErrors(const Task& task, const Model& model, const WaveSum& field) {
    return synthesise(task, field, model.viewGrid(model.design.view), 1e-11);
}

FieldErrors errorsBetween(const Eigen::MatrixX3cd& values, const Eigen::MatrixX3cd& reference) {
    const Eigen::VectorXd squares = (values - reference).rowwise().squaredNorm();
    return {std::sqrt(squares.mean()), std::sqrt(squares.maxCoeff())};
}

} // namespace quasiscope
