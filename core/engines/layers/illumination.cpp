#include "core/engines/layers/illumination.h"

#include "core/engines/layers/spectra/fitted_blocks.h"
#include "core/numerics/errors.h"
#include "core/numerics/runtime/memory.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// The share of the accuracy that the risk of the waves which are no channels may take, on the first level. Each level
/// lowers it.
constexpr double channelShare = 0.5;
/// The same, of the allowance on a steep line.
constexpr double channelShareOfAllowance = 0.125;
/// Rounds of growth before the first comparison. Each reaches one scattering further.
constexpr int firstRounds = 4;
/// The leeway counts once a block has this many waves. On fewer, silicon's lines are further off than it allows.
constexpr Size patientWaves = 160;
/// The share of the accuracy that a block's fit may be off by. A line magnifies it, and the basis's own error alike.
constexpr double shareOfFits = 1e-3;
/// What the approximant of a patterned layer's tangent leaves.
constexpr double leastResponseError = 1e-9;

/// From p and s, as the incidence names them, to those of Order::jones.
Eigen::Matrix2d turnOfIncidence(const Incidence& incidence) {
    const Complex phase =
        std::polar(1.0, incidence.phi) / directionOf(incidence.frequency * std::sin(incidence.theta) *
                                                     Vector2(std::cos(incidence.phi), std::sin(incidence.phi)));
    return (Eigen::Matrix2d() << phase.real(), -phase.imag(), phase.imag(), phase.real()).finished();
}

class Illumination {
public:
    Illumination(const PreparedStack& stack, const Incidence& incidence, const BlockFits* fits = nullptr)
        : stack_(stack), incidence_(incidence),
          fits_(fits != nullptr ? std::make_unique<FittedBlocks>(*fits, stack.nudged(incidence.frequency).real())
                                : nullptr),
          above_(stack.stack->above.at(stack.nudged(incidence.frequency)).real()),
          bloch_(incidence.frequency * std::sqrt(above_) * std::sin(incidence.theta) *
                 Vector2(std::cos(incidence.phi), std::sin(incidence.phi))) {
        // At normal incidence the wave's own p direction is x, whatever φ is.
        const Complex phase = std::polar(1.0, incidence.phi) / directionOf(bloch_);
        const double cosine = power() / std::sqrt(above_);
        incident_ << cosine * phase.real(), -phase.imag(), cosine * phase.imag(), phase.real();
    }

    [[nodiscard]] const Vector2& bloch() const { return bloch_; }
    /// Of a wave whose E has unit length. It is not taken from cos θ, which near grazing differs from what is solved.
    [[nodiscard]] double power() const {
        return std::abs(normalIndex(above_, bloch_, stack_.nudged(incidence_.frequency)));
    }
    [[nodiscard]] const Eigen::Matrix2cd& incident() const { return incident_; }

    /// Left-handed light has positive helicity. It travels along −z, so its E turns from p towards −s.
    static Eigen::Vector2cd mixtureOf(Incidence::Polarisation polarisation) {
        using enum Incidence::Polarisation;
        const Complex hand(0, polarisation == Left ? -1 : 1);
        return polarisation == P   ? Eigen::Vector2cd(1, 0)
               : polarisation == S ? Eigen::Vector2cd(0, 1)
                                   : Eigen::Vector2cd(1, hand).normalized();
    }

    [[nodiscard]] StackSolution solve(const Task& task, const StackBasis& basis) const {
        const double frequency = incidence_.frequency;
        const auto at = [&](std::size_t group, std::size_t face, const WaveBlock& waves) {
            ComplexMatrix current = ComplexMatrix::Zero(group + face == 0 ? 2 * waves.size() : 0, 2);
            for (Size part = 0; part < 2 && group + face == 0; ++part) {
                current.row(part * waves.size()) =
                    2.0 * admittancesOf(stack_.stack->above, waves, stack_.nudged(frequency))(part * waves.size()) *
                    incident_.row(part);
            }
            return current;
        };
        return solveStack(task, stack_, basis, frequency, {2, at, fits_.get()});
    }

    [[nodiscard]] Response responseOf(const StackBasis& basis, const StackSolution& solution) const {
        using enum Incidence::Polarisation;
        Eigen::Matrix<Complex, 2, 3> mixtures;
        mixtures << mixtureOf(incidence_.polarisation), mixtureOf(Left), mixtureOf(Right);
        const Eigen::Matrix2cd fromJones = turnOfIncidence(incidence_).transpose().cast<Complex>();
        Response response;
        WaveNumbers orders;
        for (const int side : {0, 1}) {
            const std::size_t group = side == 0 ? 0 : stack_.groups.size() - 1;
            for (std::size_t block = 0; block < basis.blocks[group].size(); ++block) {
                const WaveBlock& waves = basis.blocks[group][block].waves;
                ComplexMatrix leaving = solution.leaving(basis, group, block, side);
                for (Size part = 0; part < 2 && side == 0 && block == 0; ++part) {
                    leaving.row(part * waves.size()) -= incident_.row(part);
                }
                const Eigen::VectorXd flows =
                    admittancesOf(side == 0 ? stack_.stack->above : stack_.stack->below, waves, solution.frequency)
                        .real()
                        .cwiseMax(0) /
                    power();
                const ComplexMatrix both = flows.cwiseSqrt().asDiagonal() * leaving;
                leaving = both.lazyProduct(mixtures);
                if (block == 0) {
                    response.amplitudes.segment<2>(side == 0 ? 2 : 0) << leaving(0, 0), leaving(waves.size(), 0);
                }
                for (Size wave = 0; wave < waves.size(); ++wave) {
                    const Eigen::RowVector3d powers =
                        leaving.row(wave).cwiseAbs2() + leaving.row(waves.size() + wave).cwiseAbs2();
                    response.dichroism += side * (powers(1) - powers(2));
                    if (powers.sum() > 0 || (block == 0 && wave == 0)) {
                        const Size order = orders.add(waves.wavevectors[wave]);
                        response.orders.resize(orders.size(), {waves.wavevectors[wave]});
                        (side == 0 ? response.orders[order].reflected : response.orders[order].transmitted) +=
                            powers(0);
                        (side == 0 ? response.reflected : response.transmitted) += powers(0);
                        response.orders[order].jones[1 - side] +=
                            phaseThroughOuterLayers(side, waves.wavevectors[wave], solution.frequency) *
                            Eigen::Matrix2cd(both({wave, waves.size() + wave}, Eigen::all)) * fromJones;
                    }
                }
            }
        }
        response.transmitted0 = response.orders.front().transmitted;
        response.reflected0 = response.orders.front().reflected;
        response.waves = basis.largestBlock();
        return response;
    }

    /// On the waves of a nearby frequency.
    [[nodiscard]] Response respondOnWavesOf(const Task& task, StackBasis basis) const {
        for (std::vector<StackBasis::Part>& parts : basis.blocks) {
            for (StackBasis::Part& part : parts) {
                std::ranges::for_each(part.waves.wavevectors, [&](Vector2& wave) { wave += bloch_ - basis.bloch; });
            }
        }
        return responseOf(basis, solve(task, basis));
    }

private:
    /// Outer layers of a half-space's own material are solved as part of that.
    [[nodiscard]] Complex phaseThroughOuterLayers(int side, const Vector2& wavevector, Complex frequency) const {
        const auto through = [&](int which, const Vector2& wave) {
            const std::span all(stack_.stack->layers);
            double turns = 0;
            for (const Layer& layer :
                 which == 0 ? all.first(stack_.groups.front().first) : all.subspan(stack_.groups.back().end)) {
                turns +=
                    layer.thickness * (frequency * normalIndex(layer.material.at(frequency), wave, frequency)).real();
            }
            return turns;
        };
        return std::polar(1.0, twoPi * (through(0, bloch_) + through(side, wavevector)));
    }

    const PreparedStack& stack_;
    Incidence incidence_;
    std::unique_ptr<FittedBlocks> fits_;
    double above_;
    Vector2 bloch_;
    /// e of the p wave and of the s wave, as columns.
    Eigen::Matrix2cd incident_;
};

/// By amplitudes too, since a power stands still at the top of a line even when the line moves.
double differenceBetween(const Response& one, const Response& other) {
    return std::max({std::abs(one.transmitted - other.transmitted), std::abs(one.reflected - other.reflected),
                     std::abs(one.transmitted0 - other.transmitted0), std::abs(one.reflected0 - other.reflected0),
                     std::abs(one.dichroism - other.dichroism), (one.amplitudes - other.amplitudes).norm() / 4});
}

double energyLost(const PreparedStack& stack, const Response& response) {
    return stack.stack->isLossy() ? 0 : std::abs(1 - response.transmitted - response.reflected);
}

/// One wave is the whole basis, so the error is that of rounding, which a sharp line or a thick layer magnifies.
void judgeUniform(const Task& task, const PreparedStack& stack, Incidence incidence, const Effort& effort,
                  ScatteringSolution& scattering) {
    constexpr double rounding = 1e-14;
    incidence.frequency *= 1 + rounding;
    StackBasis basis(stack, Illumination(stack, incidence).bloch());
    basis.resolve(stack, incidence.frequency, 0);
    const Response moved = respond(task, stack, basis, incidence);
    Response& response = scattering.response;
    response.error = std::min(1.0, differenceBetween(response, moved) + energyLost(stack, response) + 100 * rounding);
    response.converged = response.error <= effort.accuracy;
}

} // namespace

Eigen::Vector2cd jonesVectorOf(const Incidence& incidence) {
    return turnOfIncidence(incidence).cast<Complex>() * Illumination::mixtureOf(incidence.polarisation);
}

Response respond(const Task& task, const PreparedStack& stack, const StackBasis& basis, const Incidence& incidence) {
    const Illumination light(stack, incidence);
    return light.responseOf(basis, light.solve(task, basis));
}

std::shared_ptr<const BlockFits> fitBlocks(const Task& task, const PreparedStack& stack, const Incidence& incidence,
                                           const Effort& effort, const std::vector<double>& frequencies) {
    const Dispersion& above = stack.stack->above;
    const double permittivity = above.at(frequencies.front()).real();
    if (!stack.parts.empty() || stack.isUniform() ||
        (incidence.theta != 0 && above.at(frequencies.back()).real() != permittivity)) {
        return nullptr;
    }
    return std::make_shared<const BlockFits>(task, stack, frequencies,
                                             std::sqrt(permittivity) * std::sin(incidence.theta) /
                                                 stack.nudged(1).real() *
                                                 Vector2(std::cos(incidence.phi), std::sin(incidence.phi)),
                                             shareOfFits * effort.accuracy);
}

bool refineBasis(const PreparedStack& stack, double frequency, const Effort& effort, StackBasis& basis, int level) {
    constexpr int fewestLevels = 2;
    constexpr double farPastBudget = 3;
    const auto refuse = [&] {
        throw InputError("basis.max_waves",
                         fmt::format("At {:.4g} c/a a layer's cell is so many wavelengths wide that {} waves are far "
                                     "too few. Lower the frequency, use a smaller cell, or raise basis.max_waves.",
                                     frequency, effort.mostWaves));
    };
    for (const LayerGroup& group : stack.groups) {
        if (group.lattice.rank() > 0 && group.lattice.isPeriodic() &&
            frequency * group.greatestIndex >
                group.lattice.radiusHolding(farPastBudget * static_cast<double>(effort.mostWaves))) {
            refuse();
        }
    }
    StackBasis finer = basis;
    finer.resolve(stack, frequency, level);
    const auto size = static_cast<double>(finer.largestBlock());
    if (size > static_cast<double>(effort.mostWaves) && level >= fewestLevels) {
        return false;
    }
    if (size > farPastBudget * static_cast<double>(std::max<Size>(effort.mostWaves, 50))) {
        refuse();
    }
    requireMemory(
        4 * sizeof(Complex) *
            (square(size) * static_cast<double>(stack.patterns.size() + 16) +
             square(static_cast<double>(finer.mostChannels())) * static_cast<double>(7 * finer.spacers.size())),
        "basis.max_waves", "Lower it.");
    basis = std::move(finer);
    return true;
}

ScatteringSolution illuminate(const Task& task, const PreparedStack& stack, const Incidence& incidence,
                              const Effort& effort, const BlockFits* fits) {
    const Illumination light(stack, incidence, fits);
    const Eigen::Vector2cd mixture = Illumination::mixtureOf(incidence.polarisation);
    ScatteringSolution scattering{StackBasis(stack, light.bloch()), {}, {}, mixture, light.incident() * mixture};
    StackBasis next = scattering.basis;
    Response& response = scattering.response;
    const auto solveOnNext = [&](int level) {
        if (!refineBasis(stack, incidence.frequency, effort, next, level)) {
            return false;
        }
        scattering.basis = next;
        scattering.solution = light.solve(task, scattering.basis);
        response = light.responseOf(scattering.basis, scattering.solution);
        return true;
    };
    if (stack.isUniform()) {
        solveOnNext(0);
        judgeUniform(task, stack, incidence, effort, scattering);
        return scattering;
    }
    const bool hasMetal = std::ranges::any_of(
        stack.stack->layers, [&](const Layer& layer) { return layer.hasMetalShapesAt(incidence.frequency); });
    // An absorber's corners make the orders those of any pattern.
    const bool isGrating =
        stack.groups.size() == 1 && stack.groups.front().lattice.rank() == 1 && !stack.stack->isLossy();
    // What the waves that are no channels carry, and what the leeway allows on a steep line.
    double missed = 0;
    double allowance = 0;
    const auto solve = [&](int level) -> std::optional<Level> {
        const Response coarser = response;
        const double tolerance =
            std::pow(0.7, level) * (channelShare * effort.accuracy + channelShareOfAllowance * allowance);
        int rounds = level > 0 ? 1 : effort.isHurried ? 2 : firstRounds;
        do {
            if ((effort.isHurried && level > 1) || !solveOnNext(level)) {
                return std::nullopt;
            }
            missed = growChannels(stack, scattering.solution, 2 * light.power(), tolerance, effort.mostWaves, next);
        } while (--rounds > 0 && missed > 2 * tolerance);
        return distanceLevel(stepOfBasis(level), level == 0 ? NAN : differenceBetween(response, coarser),
                             hasMetal    ? convergence::metalWaves
                             : isGrating ? convergence::gratingWaves
                                         : convergence::coupledWaves);
    };
    Incidence shifted = incidence;
    shifted.frequency *= 1 + effort.leeway;
    const Illumination above(stack, shifted, fits);
    refine(solve, [&](const Estimates& found) {
        const int level = scattering.basis.level;
        response.error = std::clamp(found.errors(0) + missed + stack.samplingError + leastResponseError,
                                    std::min(1.0, energyLost(stack, response)), 1.0);
        // The slope on the last basis is good enough to accept a point by, and saves the costliest solve.
        if (effort.leeway > 0 && level >= 2 && response.error > effort.accuracy + allowance) {
            allowance = differenceBetween(response, above.respondOnWavesOf(task, scattering.basis));
        }
        response.isSteep = response.waves >= patientWaves && level >= 2 && response.error > effort.accuracy &&
                           response.error <= effort.accuracy + allowance;
        response.converged = response.error <= effort.accuracy || response.isSteep;
        return response.converged;
    });
    return scattering;
}

} // namespace quasiscope
