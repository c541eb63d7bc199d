#include "core/analysis/resonances/stack_slopes.h"

#include "core/analysis/bilayers/network_modes.h"
#include "core/analysis/membranes/membrane_modes.h"
#include "core/analysis/resonances/pole_finder.h"
#include "core/numerics/runtime/parallel.h"

#include <numeric>

namespace quasiscope {
namespace {

using Observables = std::vector<SensitivityResult::Observable>;

/// Some quantities of a stack like the given one, on the coarser basis (0) or the finer. Empty if it cannot find them.
struct StackProbe {
    std::function<Eigen::ArrayXd(const PreparedStack&, int)> read;
    /// Of its first quantity, among all.
    std::size_t first = 0;
    /// They are of equal modes, which a change may part.
    bool mayKink = false;
    /// It uses all threads itself, and shares work with the other probes.
    bool readsAlone = false;
};

/// Whether a basis of one can be carried to the other.
bool areAlikeInBasis(const PreparedStack& one, const PreparedStack& other) {
    return std::ranges::equal(one.groups, other.groups, [](const LayerGroup& own, const LayerGroup& its) {
        return own.first == its.first && own.end == its.end && own.rotationOrder == its.rotationOrder &&
               own.lattice.rank() == its.lattice.rank();
    });
}

bool haveSameLattices(const PreparedStack& one, const PreparedStack& other) {
    return std::ranges::equal(one.groups, other.groups, [](const LayerGroup& own, const LayerGroup& its) {
        return own.lattice.generators() == its.lattice.generators();
    });
}

std::optional<PreparedStack> preparedIfAlike(const Task& task, const PreparedStack& stack,
                                             const StackVariable& variable, double sign) {
    try {
        PreparedStack varied(task, variable.changedBy(sign * variable.step));
        return areAlikeInBasis(stack, varied) ? std::optional(std::move(varied)) : std::nullopt;
    } catch (const InputError&) {
        return std::nullopt;
    }
}

/// Every variable's number, after making each slope unknown.
std::vector<Size> openAll(const std::vector<StackVariable>& variables, Observables& observables) {
    const Eigen::VectorXd unknown = Eigen::VectorXd::Constant(std::ssize(variables), NAN);
    for (auto& observable : observables) {
        observable.gradients = {unknown, unknown};
        observable.errors = unknown;
    }
    std::vector<Size> numbers(variables.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
}

/// Gives the slopes for the `open` variables. Returns those for which some probe lost its quantities.
std::vector<Size> differentiate(const Task& task, const PreparedStack& stack, const std::vector<StackProbe>& probes,
                                const std::vector<StackVariable>& variables, const std::vector<Size>& open,
                                Observables& observables) {
    using Readings = std::vector<std::array<Eigen::ArrayXd, 2>>;
    const auto readAll = [&](const PreparedStack& own) {
        Readings readings(probes.size());
        const auto read = [&](Chunk some) {
            for (Size one = some.begin; one < some.end; ++one) {
                readings[one / 2][one % 2] = probes[one / 2].read(own, static_cast<int>(one % 2));
            }
        };
        const Size count = 2 * std::ssize(probes);
        std::ranges::any_of(probes, &StackProbe::readsAlone) ? read({0, count}) : parallelFor(task, count, 1, read);
        return readings;
    };
    // The share of a reading that a pole's search leaves.
    const double ofRounding = stack.isUniform() ? 0 : 1e-7;
    const Readings middle = readAll(stack);
    std::vector<Size> lost;
    for (double done = 0; const Size number : open) {
        task.progress(done++ / static_cast<double>(open.size()), "Varying the stack");
        const StackVariable& variable = variables[number];
        const std::array ends{preparedIfAlike(task, stack, variable, 1), preparedIfAlike(task, stack, variable, -1)};
        if (!ends[0] || !ends[1]) {
            continue;
        }
        const std::array varied{readAll(*ends[0]), readAll(*ends[1])};
        for (std::size_t probe = 0; probe < probes.size(); ++probe) {
            const auto isLost = [&](const Readings& readings) {
                return readings[probe][0].size() == 0 || readings[probe][1].size() == 0;
            };
            if (isLost(middle) || std::ranges::any_of(varied, isLost)) {
                if (lost.empty() || lost.back() != number) {
                    lost.push_back(number);
                }
                continue;
            }
            for (Size place = 0; place < middle[probe][1].size(); ++place) {
                // As it rises and as it falls, on each basis.
                const Eigen::Array22d slopes = Eigen::Array22d::NullaryExpr([&](Size way, Size basis) {
                    return (varied[way][probe][basis](place) - middle[probe][basis](place)) /
                           (way == 0 ? variable.step : -variable.step);
                });
                const double bend = std::abs(slopes(0, 1) - slopes(1, 1));
                const bool kinks = probes[probe].mayKink && bend > 0.2 * slopes.col(1).abs().maxCoeff();
                const Eigen::Array22d used =
                    kinks ? slopes : Eigen::Array22d(slopes.colwise().mean().replicate<2, 1>());
                auto& observable = observables[probes[probe].first + place];
                observable.gradients[0](number) = used(0, 1);
                observable.gradients[1](number) = used(1, 1);
                // Two bases can agree by luck.
                observable.errors(number) = 2 * (used.col(1) - used.col(0)).abs().maxCoeff() +
                                            (stack.isUniform() ? 1e-4 : 0.01) * used.abs().maxCoeff() +
                                            (kinks ? 0 : 0.1 * bend) +
                                            ofRounding * std::abs(middle[probe][1](place)) / variable.step;
            }
        }
    }
    return lost;
}

using PoleReader = std::function<std::vector<Complex>(const PreparedStack&, int)>;

PoleReader readerByRcwa(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                        const Resonance& mode) {
    ModeChoice choice = request.choice;
    choice.isOfTrueCell = mode.isOfTrueCell;
    const double frequency = mode.frequency.real();
    const int finer = std::max(2, mode.level);
    PoleFinder finder(task, stack, request.bloch, choice, request.effort);
    std::vector<StackBasis> bases;
    for (int level = 0; level <= finer; ++level) {
        finder.moveTo(level, frequency, frequency);
        if (level == finer - 2 || level == finer) {
            bases.push_back(finder.basis());
        }
    }
    return [&task, &request, choice, bases, start = mode.frequency](const PreparedStack& varied, int basis) {
        const std::optional<StackBasis> carried = bases[basis].carriedTo(varied);
        if (!carried || (choice.parity != 0 && !varied.isMirrored()) ||
            (choice.isOfTrueCell && !varied.commonLattice)) {
            return std::vector<Complex>();
        }
        PoleFinder own(task, varied, request.bloch, choice, request.effort);
        own.adopt(*carried);
        std::vector<Complex> poles = own.polish(start, 1e-3 * start.real());
        if (!poles.empty() && start.imag() < 0) {
            std::ranges::transform(own.sharpen(poles, 1e-5), poles.begin(), &PoleFinder::Pole::frequency);
        }
        return poles;
    };
}

PoleReader readerOnGrids(const Task& task, const PreparedStack& stack, const Resonance& mode, Size copies) {
    return [&stack, hasParity = mode.onGrid.value().parity != 0,
            follow = followerOnGrids(task, stack, mode, copies)](const PreparedStack& varied, int basis) {
        return haveSameLattices(stack, varied) && (!hasParity || varied.isMirrored()) ? follow(varied, basis)
                                                                                      : std::vector<Complex>();
    };
}

/// The ways to follow a mode of the grids, the cheapest first. Each takes the variables that those before could not.
enum class Following { AsFound, WithoutParity, ByRcwa };

/// Empty if this way has nothing to add.
PoleReader readerOf(const Task& task, const PreparedStack& stack, const ResonanceRequest& request, Resonance mode,
                    Size copies, Following way) {
    if (way == Following::AsFound) {
        return mode.onGrid ? readerOnGrids(task, stack, mode, copies) : readerByRcwa(task, stack, request, mode);
    }
    if (way == Following::WithoutParity) {
        return mode.onGrid && std::exchange(mode.onGrid->parity, 0) != 0 ? readerOnGrids(task, stack, mode, copies)
                                                                         : PoleReader();
    }
    if (!mode.onGrid || isLargeMembrane(stack, request)) {
        return {};
    }
    // RCWA's pole is some way from the grids', so it may be a neighbour's. Its loss must show that it is the same.
    constexpr int levelNearGrids = 4;
    constexpr double shareOfLoss = 0.05;
    constexpr double errorOfPolishing = 1e-6;
    mode.level = levelNearGrids;
    const PoleReader reader = readerByRcwa(task, stack, request, mode);
    const std::vector<Complex> poles = reader(stack, 1);
    const double loss = -mode.frequency.imag();
    const double allowed = loss == 0 || mode.isLowerBound ? loss + errorOfPolishing * mode.frequency.real()
                                                          : (shareOfLoss + mode.qualityError) * loss;
    return !poles.empty() && std::abs(poles[0].imag() + loss) <= allowed ? reader : PoleReader();
}

/// Of the frequency and the Q of a mode and of its copies, which are so many in all.
StackProbe probeOfModes(const PoleReader& readPoles, const Resonance& mode, Size count, std::size_t place) {
    // Q is varied in proportion, since a cavity's is a mean of which one term is solved.
    const double scale = std::isfinite(mode.quality()) && !mode.isLowerBound ? mode.quality() : NAN;
    const auto read = [readPoles, count, scale](const PreparedStack& varied, int basis) {
        std::vector<Complex> poles = readPoles(varied, basis);
        std::ranges::sort(poles, {}, [](Complex pole) { return pole.real(); });
        Eigen::ArrayXd values(std::ssize(poles) >= count ? 2 * count : 0);
        for (Size copy = 0; 2 * copy < values.size(); ++copy) {
            values.segment<2>(2 * copy) << poles[copy].real(),
                scale * std::log(-poles[copy].real() / poles[copy].imag());
        }
        return values;
    };
    return {read, 2 * place, count > 1 || mode.hasTwinLeftOut};
}

} // namespace

Observables findSlopesOfModes(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                              const std::vector<Resonance>& modes, const std::vector<StackVariable>& variables) {
    Observables observables;
    for (const Resonance& mode : modes) {
        observables.push_back({.frequency = mode.frequency.real(), .converged = mode.converged});
        observables.push_back(
            {.frequency = mode.frequency.real(), .converged = mode.converged, .quality = mode.quality()});
    }
    const auto network = suitsNetwork(stack, request) ? std::make_unique<NetworkModes>(task, stack, request) : nullptr;
    std::vector<Size> open = openAll(variables, observables);
    const Task steady = task.steady();
    for (const Following way : {Following::AsFound, Following::WithoutParity, Following::ByRcwa}) {
        std::vector<StackProbe> probes;
        for (auto first = modes.begin(); first != modes.end() && !open.empty();) {
            const auto end = std::find_if(first + 1, modes.end(), [&](const Resonance& other) {
                return std::abs(other.frequency - first->frequency) > 1e-5 * first->frequency.real();
            });
            const Size count = end - first;
            const auto onNetwork = [&, first, count](const PreparedStack& varied, int basis) {
                return haveSameLattices(stack, varied) ? network->polesIn(varied, basis, *first, count)
                                                       : std::vector<Complex>();
            };
            if (const PoleReader reader = network && way == Following::AsFound
                                              ? onNetwork
                                              : readerOf(task, stack, request, *first, count, way)) {
                probes.push_back(probeOfModes(reader, *first, count, first - modes.begin()));
                probes.back().readsAlone = network != nullptr;
            }
            first = end;
        }
        if (!probes.empty()) {
            open = differentiate(steady, stack, probes, variables, open, observables);
        }
    }
    for (std::size_t mode = 0; mode < modes.size(); ++mode) {
        auto& ofQuality = observables[2 * mode + 1];
        ofQuality.errors += modes[mode].qualityError * ofQuality.steepest().matrix();
    }
    return observables;
}

Observables findSlopesOfSpectrum(const Task& task, const SpectrumRequest& request,
                                 const std::vector<StackVariable>& variables) {
    const PreparedStack stack(task, request.stack);
    Observables observables(2 * request.frequencies.size());
    std::vector<StackProbe> probes(request.frequencies.size());
    task.progress(0, "Solving the spectrum");
    parallelFor(task, std::ssize(probes), 1, [&](Chunk one) {
        Incidence incidence = request.incidence;
        incidence.frequency = request.frequencies[one.begin];
        const ScatteringSolution solved = illuminateAt(task.quiet(1), request, stack, incidence.frequency);
        std::array bases{solved.basis, solved.basis};
        bases[0].resolve(stack, incidence.frequency, std::max(0, solved.basis.level - 2));
        // The finer has more channels too, since a twist acts through little else.
        growChannels(stack, solved.solution, 1, request.effort.accuracy / 100, request.effort.mostWaves, bases[1]);
        bases[1].resolve(stack, incidence.frequency, solved.basis.level);
        const auto read = [&task, bases, incidence](const PreparedStack& varied, int basis) -> Eigen::ArrayXd {
            const std::optional<StackBasis> carried = bases[basis].carriedTo(varied);
            if (!carried) {
                return {};
            }
            const Response response = respond(task, varied, *carried, incidence);
            return Eigen::Array2d(response.transmitted, response.reflected);
        };
        probes[one.begin] = {read, static_cast<std::size_t>(2 * one.begin)};
        observables[2 * one.begin] = observables[2 * one.begin + 1] = {
            .frequency = incidence.frequency, .converged = solved.response.converged, .isShare = true};
    });
    differentiate(task, stack, probes, variables, openAll(variables, observables), observables);
    return observables;
}

} // namespace quasiscope
