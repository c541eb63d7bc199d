#include "core/analysis/source_problem.h"

#include "core/engines/convergence.h"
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

#include <fmt/format.h>

namespace quasiscope {
namespace {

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
    SourceSolver(const Task& task, const SourceRequest& request, const SourceListener& listener)
        : task_(task), request_(request), listener_(listener),
          medium_(gridMedium(request.structure, request.limits.collocation)) {}

    SourceResult run() {
        if (request_.limits.points.empty()) {
            solveToAccuracy();
        } else {
            solveOn(task_, request_.limits, {});
        }
        if (const auto note = noteOnThinFeatures(overlooked_, request_.limits, request_.maxWaves)) {
            result_.notes.push_back(*note);
            result_.converged = false;
        }
        result_.provisional = false;
        return std::move(result_);
    }

private:
    /// With N absent the error is against the true problem. Grids can settle within M and still be far from that.
    void solveToAccuracy() {
        bool cutTooClose = false;
        if (!request_.limits.cutoff) {
            refineGrids(task_, request_.limits, request_.accuracy);
        } else {
            BasisLimits uncut = request_.limits;
            uncut.cutoff.reset();
            const Eigen::MatrixX3cd truth = refineGrids(task_.part(0, 0.7), uncut, request_.accuracy / 2);
            const double uncertainty = result_.errorEstimate.value_or(1);
            const double cost =
                (refineGrids(task_.part(0.7, 1), request_.limits, request_.accuracy / 2) - truth).norm() /
                std::max(truth.norm(), 1e-300);
            result_.errorEstimate = std::max(result_.errorEstimate.value_or(1), cost + uncertainty);
            cutTooClose = cost > uncertainty;
        }
        if (const double error = result_.errorEstimate.value_or(1); error > request_.accuracy) {
            result_.converged = false;
            const Diagnostic note{
                Code::NotConverged,
                fmt::format(
                    "Not converged: the estimated error of u is {:.1e}{}", error,
                    cutTooClose
                        ? ", most of it from M. Raise M or leave it out, or ask for less accuracy."
                        : fmt::format(" on the finest grid, N = {}. Ask for less accuracy, or raise basis.max_waves.",
                                      finest_))};
            result_.notes.push_back(cutTooClose ? note.mendedBy("basis.M", "")
                                                : note.mendedByBudget(request_.maxWaves));
        }
    }

    /// Returns the last field at some points.
    Eigen::MatrixX3cd refineGrids(const Task& task, const BasisLimits& limits, double goal) {
        const std::vector<BasisLimits> levels =
            gridLevels(medium_.torus, limits, sourceBudgetFactor * request_.maxWaves);
        const Size points = request_.probePoints;
        const ViewGrid probes{Vector3::Constant(-50), Vector3::Constant(47), {points, points, points}};
        Eigen::MatrixX3cd values;
        const auto solve = [&](std::size_t level) -> std::optional<Level> {
            if (level == levels.size()) {
                return std::nullopt;
            }
            const auto share = [&](std::size_t done) {
                return std::pow(0.5, static_cast<double>(levels.size() - done));
            };
            // Grids through one origin can alias a harmonic alike, and then agree on a wrong answer.
            solveOn(task.part(share(level), share(level + 1)), levels[level],
                    evenlySpreadPoint(static_cast<int>(level)));
            finest_ = levels[level].points.front();
            const Eigen::MatrixX3cd before = std::exchange(
                values, synthesise(task_, result_.field, probes, std::max(0.1 * request_.accuracy, 1e-12)));
            const double change = level == 0 ? NAN : (values - before).norm() / std::max(values.norm(), 1e-300);
            return distanceLevel(stepOf(levels[level]), change,
                                 request_.jumps ? convergence::sharpWaves : convergence::smoothWaves);
        };
        refine(solve, [&](const Estimates& found) {
            result_.errorEstimate = std::min(found.errors(0), 1.0) + overlooked_;
            return result_.errorEstimate <= goal;
        });
        return values;
    }

    /// The grid passes through `origin`.
    void solveOn(const Task& task, const BasisLimits& limits, const TorusPoint& origin) {
        const Truncation truncation(task, medium_.torus, Vector3::Zero(), limits);
        const auto points = static_cast<double>(pointsIn(truncation.gridShape()));
        const auto count = static_cast<double>(truncation.countWaves(task));
        const double bytes = sourceSolveBytes(points, count);
        requireMemory(bytes, "basis.N", adviceOnSize(truncation, bytes));

        task.progress(0, fmt::format("Sampling the source on {} points", fmt::join(truncation.gridShape(), "×")));
        const WaveSet waves = truncation.allWaves(task);
        VectorFunction source;
        std::ranges::transform(request_.source, source.begin(), [&](const TorusFunction& given) {
            return shifted(medium_.torus.restrict(given), origin);
        });
        RightSide rightSide = transform(task, truncation, waves, source);
        overlooked_ = request_.limits.points.empty() ? overlookedOf(task, source, truncation.gridShape()) : 0;
        result_.unknowns = waves.unknowns();
        result_.residuals.clear();
        result_.provisional = true;
        Block<Complex> solution;
        const double tolerance = std::clamp(0.01 * request_.accuracy, 1e-14, 1e-10);
        {
            Medium medium = medium_;
            medium.shiftBy(origin);
            medium.even = medium_.even && origin == TorusPoint{};
            const GridMaterial material(task, medium, truncation.gridShape(), false);
            overlooked_ += request_.limits.collocation ? 0 : material.overlooked();
            const GridOperator<Complex> maxwell(task, medium, material, truncation, waves);
            const auto watch = [&](const LinearOutcome& state) {
                result_.residuals.push_back(state.residual);
                task.progress(std::log(state.residual) / std::log(tolerance),
                              fmt::format("{} unknowns, residual {:.1e}", waves.unknowns(), state.residual));
                if (listener_) {
                    listener_(result_);
                }
            };
            const LinearOutcome end = solveByConjugateGradients(
                task, maxwell, request_.kappa, std::move(rightSide.transverse), solution, tolerance, watch);
            result_.converged = end.residual <= tolerance;
        }
        result_.notes.clear();
        if (!result_.converged) {
            result_.notes = {
                {Code::NotConverged,
                 "Not converged: the residual stopped falling. Lower ε's contrast, or ask for less accuracy."}};
        }
        result_.field = assemble(task, waves, solution, rightSide, origin);
    }

    [[nodiscard]] RightSide transform(const Task& task, const Truncation& truncation, const WaveSet& waves,
                                      const VectorFunction& source) const {
        const auto coefficientsOf = [&](int component) {
            GridHarmonics harmonics(task, source[component], truncation.gridShape());
            if (!harmonics.isFinite()) {
                throw InputError(fmt::format("{}[{}]", request_.key, component),
                                 "The source is not finite everywhere. Look for a division by zero, or a root or "
                                 "logarithm of a negative number.");
            }
            return harmonics;
        };
        const std::array components{coefficientsOf(0), coefficientsOf(1), coefficientsOf(2)};
        const auto at = [&](const MultiIndex& index) -> Eigen::Vector3cd {
            return {components[0].at(index), components[1].at(index), components[2].at(index)};
        };

        RightSide side{tallBlock<Complex>(waves.unknowns(), 1), Eigen::VectorXcd(request_.isCurl ? 0 : waves.size())};
        parallelFor(task, waves.size(), 8192, [&](Chunk chunk) {
            for (Size wave = chunk.begin; wave < chunk.end; ++wave) {
                const Vector3 q = waves.wavevector(wave);
                const Frame frame(q);
                const Eigen::Vector3cd given = at(waves.indices[wave]);
                auto across = side.transverse.middleRows<2>(2 * wave);
                if (request_.isCurl) {
                    across << Complex(0, -q.norm()) * frame.second.dot(given),
                        Complex(0, q.norm()) * frame.first.dot(given);
                } else {
                    across << frame.first.dot(given), frame.second.dot(given);
                    side.longitudinal(wave) = q.normalized().dot(given);
                }
            }
        });
        if (!request_.isCurl) {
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
                   (whole ? abs2(side.longitudinal(wave) / request_.kappa) : 0);
        };
        // Most of a large grid holds only rounding.
        const double negligible = 1e-26 *
                                  (solution.squaredNorm() + side.longitudinal.squaredNorm() / square(request_.kappa)) /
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
                                              q.normalized() * (whole ? side.longitudinal(wave) / request_.kappa : 0);
                field.amplitudes.col(place) *= std::polar(1.0, -dot(waves.indices[wave], origin));
            }
        });
        field.wavevectors.rightCols<1>().setZero();
        field.amplitudes.rightCols<1>() = side.mean / request_.kappa;
        return field;
    }

    const Task& task_;
    const SourceRequest& request_;
    const SourceListener& listener_;
    Medium medium_;
    /// The share of ε and of the source that the last grid passed over.
    double overlooked_ = 0;
    Size finest_ = 0;
    SourceResult result_;
};

} // namespace

SourceResult solveSourceProblem(const Task& task, const SourceRequest& request, const SourceListener& listener) {
    return SourceSolver(task, request, listener).run();
}

double sourceSolveBytes(double points, double waves) {
    return gridOperatorBytes(points, waves) + 9 * sizeof(Complex) * waves;
}

FieldErrors errorsBetween(const Eigen::MatrixX3cd& values, const Eigen::MatrixX3cd& reference) {
    const Eigen::VectorXd squares = (values - reference).rowwise().squaredNorm();
    return {std::sqrt(squares.mean()), std::sqrt(squares.maxCoeff())};
}

} // namespace quasiscope
