#include "core/analysis/resonances/resonances.h"

#include "core/analysis/bilayers/network_modes.h"
#include "core/analysis/membranes/membrane_modes.h"
#include "core/analysis/resonances/film_poles.h"
#include "core/analysis/resonances/pole_refinement.h"
#include "core/analysis/resonances/pole_scan.h"
#include "core/analysis/resonances/selection_rules.h"
#include "core/engines/layers/stack_field.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

/// Of uniform layers: all within a distance of the target that holds as many as are wanted.
std::vector<Resonance> findFilmModes(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                     const SelectionRules& rules) {
    constexpr int mostDoublings = 8;
    // Rounding parts two zeros that nearly meet by the root of itself.
    constexpr double errorOfFilmMode = 1e-8;
    // Modes crowd just above the light line of the densest layer, and none but a plasmon lies below it.
    const double start =
        request.target > 0 ? 0 : std::max(request.bloch.norm() / stack.greatestIndex(), stack.stack->range()[0]);
    std::vector<Complex> poles;
    for (int doubling = 0; doubling <= mostDoublings && std::ssize(poles) < request.count; ++doubling) {
        const double reach = start + std::ldexp(0.237 * widthOfSearch(stack), doubling);
        poles = findFilmPoles(task, *stack.stack, request.bloch.norm(), request.choice, request.target - reach,
                              request.target + reach, leastQuality);
    }
    std::vector<Resonance> modes;
    for (const Complex pole : poles) {
        Resonance& mode = modes.emplace_back(Resonance{pole, errorOfFilmMode, 0, true, 1});
        if (rules.isUnderLightLine(pole.real())) {
            mode.frequency.imag(0);
        } else {
            judgeLoss(mode, roundingOfFilmPole * pole.real(), 0);
        }
        mode.converged = mode.error <= request.effort.accuracy;
    }
    return modes;
}

/// Keeps the wanted number, nearest the target, in rising frequency. It marks those that are parted from an equal one.
void keepNearest(const PreparedStack& stack, const ResonanceRequest& request, std::vector<Resonance>& modes) {
    std::ranges::stable_sort(modes, {},
                             [&](const Resonance& mode) { return std::abs(mode.frequency.real() - request.target); });
    const auto end = modes.begin() + std::min(std::ssize(modes), request.count);
    for (Resonance& mode : std::span(modes.begin(), end)) {
        mode.hasTwinLeftOut = std::any_of(end, modes.end(), [&](const Resonance& other) {
            return std::abs(other.frequency - mode.frequency) <
                   (stack.isUniform() ? 1e-9 : PoleFinder::togetherWithin) * mode.frequency.real();
        });
    }
    modes.erase(end, modes.end());
    std::ranges::stable_sort(modes, {}, [](const Resonance& mode) { return mode.frequency.real(); });
    std::ranges::for_each(modes, [&](Resonance& mode) { mode.isOfTrueCell = listsTrueCell(stack, request); });
}

/// The same, with a listener that passes on only the wanted modes. The stack and the request must outlive it.
ResonanceRequest tellingOfNearest(const PreparedStack& stack, const ResonanceRequest& request) {
    ResonanceRequest own = request;
    if (request.listener) {
        own.listener = [&](std::vector<Resonance> modes) {
            keepNearest(stack, request, modes);
            request.listener(modes);
        };
    }
    return own;
}

/// RCWA's scan misses no pole, but its finer bases cost N³. So a membrane's sharp poles are refined on grids, and a
/// cell that is too large to scan is searched there too.
std::vector<Resonance> findPatternedModes(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                          const SelectionRules& rules) {
    if (suitsNetwork(stack, request)) {
        return findNetworkModes(
            task, *(request.tables ? request.tables : tabulateFor(task.quiet(task.threads()), stack, request)),
            request);
    }
    if (isLargeMembrane(stack, request)) {
        // That search reaches a third of the target to each side. Below the first bands, few waves will do to scan on.
        constexpr double fewWaves = 30;
        std::vector<Resonance> modes = findMembraneModes(task, stack, request, rules);
        if (std::ssize(modes) >= request.count || stack.groups.size() > 1 ||
            request.target * stack.greatestIndex() > stack.groups[0].lattice.radiusHolding(fewWaves)) {
            return modes;
        }
    }
    std::vector<Complex> poles = scanForPoles(task, stack, request);
    std::vector<Resonance> rough;
    std::ranges::transform(poles, std::back_inserter(rough),
                           [](Complex pole) { return Resonance{.frequency = pole, .level = 1}; });
    if (request.listener) {
        request.listener(rough);
    }
    task.progress(0.3, "Refining the modes");
    std::vector<Resonance> modes;
    if (stack.groups.size() == 1 || takesTrueCell(stack, request)) {
        modes = refineOnGrids(task.part(0.3, 0.9), stack, request, rules, poles);
    }
    std::ranges::move(refineByRcwa(task, stack, request, rules, poles), std::back_inserter(modes));
    return modes;
}

/// Adds what the fits of tabulated materials may be off by. A mode has at most all its energy in each.
void addErrorOfFits(const Stack& stack, const Effort& effort, Resonance& mode) {
    for (const Dispersion& material : stack.materials) {
        if (!material.misfit) {
            continue;
        }
        const Complex value = material.at(mode.frequency.real());
        const Complex miss = material.misfit(mode.frequency.real());
        mode.error += miss.real() / std::abs(value);
        if (std::isfinite(mode.quality()) && !mode.isLowerBound) {
            mode.qualityError = std::min(1.0, mode.qualityError + miss.real() / std::abs(value) +
                                                  std::fmin(miss.imag() / std::abs(value.imag()),
                                                            mode.quality() * miss.imag() / std::abs(value)));
        }
        mode.converged = mode.converged && hasConverged(mode, effort);
    }
}

} // namespace

EngineChoice engineForResonances(const PreparedStack& stack, const ResonanceRequest& request) {
    return suitsNetwork(stack, request)      ? EngineChoice{Engine::Network, "unlike lattices share a large cell"}
           : isLargeMembrane(stack, request) ? EngineChoice{Engine::MembraneGrids, "the stack's cell is large"}
                                             : engineForStack();
}

void prepareToShare(const Task& task, const PreparedStack& stack, ResonanceRequest& request) {
    if (suitsNetwork(stack, request)) {
        request.tables = tabulateFor(task, stack, tellingOfNearest(stack, request));
    }
}

std::vector<Resonance> findResonances(const Task& task, const PreparedStack& stack, const ResonanceRequest& request) {
    task.progress(0, "Looking for poles");
    const SelectionRules rules(stack, request.bloch);
    std::vector<Resonance> modes =
        (stack.isUniform() ? findFilmModes : findPatternedModes)(task, stack, tellingOfNearest(stack, request), rules);
    keepNearest(stack, request, modes);
    std::ranges::for_each(modes, [&](Resonance& mode) { addErrorOfFits(*stack.stack, request.effort, mode); });
    parallelFor(task, request.wantsFarField ? std::ssize(modes) : 0, 1, [&](Chunk one) {
        if (Resonance& mode = modes[one.begin]; !mode.onGrid && std::isfinite(mode.quality()) && !mode.isLowerBound) {
            const auto copy = std::ranges::count_if(std::span(modes).first(one.begin), [&](const Resonance& other) {
                return areCopies(other.frequency, mode.frequency);
            });
            mode.farField = leavingWavesOf(stack, exciteResonance(task, stack, request, mode, static_cast<int>(copy)));
        }
    });
    for (Resonance& mode : modes) {
        mode.shareUpward = mode.farField.empty() ? NAN : 0;
        for (const LeavingWave& wave : mode.farField) {
            mode.shareUpward += wave.isUpward ? wave.amplitudes.squaredNorm() : 0;
        }
    }
    return modes;
}

bool listsTrueCell(const PreparedStack& stack, const ResonanceRequest& request) {
    return stack.groups.size() > 1 && (takesTrueCell(stack, request) || isLargeMembrane(stack, request));
}

FieldSource fieldOfResonance(const Task& task, const std::shared_ptr<const Structure>& picture,
                             const PreparedStack& stack, const ResonanceRequest& request, const Resonance& resonance,
                             int copy) {
    if (resonance.onGrid && suitsNetwork(stack, request)) {
        return NetworkModes(task, stack, request).fieldOf(picture, resonance, copy);
    }
    return resonance.onGrid
               ? fieldOfMembraneMode(task, picture, stack, resonance, copy)
               : fieldOfStack(task, picture, stack, exciteResonance(task, stack, request, resonance, copy));
}

} // namespace quasiscope
