#include "core/analysis/resonances/resonances.h"

#include "core/analysis/bilayers/network_modes.h"
#include "core/analysis/membranes/membrane_modes.h"
#include "core/analysis/resonances/film_poles.h"
#include "core/analysis/resonances/pole_finder.h"
#include "core/analysis/resonances/selection_rules.h"
#include "core/engines/layers/stack_field.h"
#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

/// Above this Q, the fits that follow a pole are too rough for its imaginary part.
constexpr double qualityToSharpen = 2500;
/// The share by which a pole may move from one basis to the next.
constexpr double moveOfPole = 1e-3;

/// The channels must have room to grow well past the guided waves.
bool takesTrueCell(const PreparedStack& stack, const ResonanceRequest& request) {
    const double top = request.target + 0.3 * widthOfSearch(stack);
    return stack.groups.size() > 1 && stack.commonLattice &&
           top * stack.greatestIndex() <
               stack.commonLattice->radiusHolding(static_cast<double>(request.effort.mostWaves) / 4);
}

/// How many times as dense as one lattice's its modes lie. A common cell has about one below the target for each of its
/// guided waves.
double crowdingOf(const PreparedStack& stack, const ResonanceRequest& request) {
    if (!takesTrueCell(stack, request)) {
        return 1;
    }
    const auto guided = stack.commonLattice->stepsWithin(request.bloch, request.target * stack.greatestIndex());
    return std::max(1.0, static_cast<double>(guided.size()) / 3);
}

PoleFinder finderFor(const Task& task, const PreparedStack& stack, const ResonanceRequest& request) {
    ModeChoice choice = request.choice;
    choice.isOfTrueCell = takesTrueCell(stack, request);
    return {task, stack, request.bloch, choice, request.effort};
}

/// The middle of the widest stretch without a pole, from `low` to `high`.
double quietestBetween(double low, double high, const std::vector<Complex>& poles) {
    std::vector<double> places{low, high};
    for (const Complex pole : poles) {
        places.push_back(std::clamp(pole.real(), low, high));
    }
    std::ranges::sort(places);
    std::size_t widest = 1;
    for (std::size_t place = 2; place < places.size(); ++place) {
        widest = places[place] - places[place - 1] > places[widest] - places[widest - 1] ? place : widest;
    }
    return (places[widest - 1] + places[widest]) / 2;
}

/// Some more than are wanted, since finer bases can change their order.
std::vector<Complex> scanForPoles(const Task& task, const PreparedStack& stack, const ResonanceRequest& request) {
    const int mostWindows = request.target > 0 ? 80 : 40;
    const double reach = (request.target > 0 ? 0.25 : 0.85) * widthOfSearch(stack) / crowdingOf(stack, request);
    const auto distanceOf = [&](Complex pole) { return std::abs(pole.real() - request.target); };
    std::vector<Complex> poles;
    const auto farthestWanted = [&] {
        return std::ssize(poles) >= request.count ? distanceOf(poles[request.count - 1]) : HUGE_VAL;
    };
    // All from the one to the other has been searched.
    const auto [lowest, highest] = stack.stack->range();
    double low = std::max(request.target, lowest);
    double high = low;
    for (int window = 0; window < mostWindows; ++window) {
        const double below = low > lowest ? request.target - low : HUGE_VAL;
        const double above = high < highest ? high - request.target : HUGE_VAL;
        if (farthestWanted() < std::min(below, above) || std::isinf(std::min(below, above))) {
            break;
        }
        const bool goesDown = below <= above;
        const bool goesUp = window == 0 || !goesDown;
        double from = goesDown ? std::max(low - 1.2 * reach, lowest) : high;
        double to = goesUp ? std::min(high + 1.2 * reach, highest) : low;
        PoleFinder finder = finderFor(task, stack, request);
        finder.moveTo(0, to, (from + to) / 2);
        if (stack.groups.size() == 1 || finder.basis().drivesEveryBlock) {
            finder.moveTo(1, to, to);
        }
        const std::vector<Complex> found = finder.search(from, to, leastQuality);
        // Each window has a basis of its own, which moves the poles a little, so two must not meet near one.
        if (goesDown) {
            low = from = from > lowest ? quietestBetween(from, from + 0.4 * reach, found) : lowest;
        }
        if (goesUp) {
            high = to = to < highest ? quietestBetween(to - 0.4 * reach, to, found) : highest;
        }
        std::ranges::copy_if(found, std::back_inserter(poles),
                             [&](Complex pole) { return pole.real() >= from && pole.real() < to; });
        std::ranges::stable_sort(poles, {}, distanceOf);
    }
    const double farthest = farthestWanted();
    std::erase_if(poles, [&](Complex pole) { return distanceOf(pole) > farthest + 0.01 * pole.real(); });
    return poles;
}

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

/// Follows poles that lie together through ever finer bases.
class PoleRefinement {
public:
    PoleRefinement(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                   const SelectionRules& rules, const std::vector<Complex>& start)
        : stack_(stack), request_(request), rules_(rules), finder_(finderFor(task, stack, request)),
          frequency_(start.front().real()) {
        std::ranges::transform(start, std::back_inserter(tracks_), [](Complex pole) { return Track{{pole}}; });
    }

    std::vector<Resonance> run() {
        finder_.moveTo(0, frequency_, frequency_);
        std::vector<Resonance> modes;
        std::ranges::transform(tracks_, std::back_inserter(modes),
                               [](const Track& track) { return Resonance{track.pole.frequency}; });
        int level = 0;
        // The scan's basis may have been the first level's, so its poles are no level of their own.
        const auto solve = [&](int number) -> std::optional<Level> {
            // Among a twist's dense modes, finer bases mostly bring in new neighbours. A common cell pays for each of
            // its blocks in full, so unasked it stops where they would take minutes.
            constexpr Size largeBlock = 150;
            const bool willDo = stack_.groups.size() > 1 && request_.effort.leeway > 0 && level >= 4 &&
                                (!finder_.basis().drivesEveryBlock || finder_.basis().largestBlock() > largeBlock);
            level = number + 1;
            if (willDo || !finder_.moveTo(level, frequency_, frequency_) || !step(level)) {
                return std::nullopt;
            }
            Level parts{stepOfBasis(level), Eigen::ArrayXd(2 * tracks_.size()), convergence::poles};
            for (Size track = 0; track < std::ssize(tracks_); ++track) {
                parts.values.segment<2>(2 * track) << tracks_[track].pole.frequency.real(),
                    tracks_[track].pole.frequency.imag();
            }
            return parts;
        };
        refine(solve, [&](const Estimates& found) {
            for (Size track = 0; track < std::ssize(tracks_); ++track) {
                modes[track] =
                    resonanceOf(tracks_[track], {found.errors(2 * track), found.errors(2 * track + 1)}, level);
            }
            return isSettled(modes);
        });
        return modes;
    }

private:
    struct Track {
        PoleFinder::Pole pole;
        bool isBound = false;
    };

    /// The poles on the present basis, in the order of the tracks. None if one is lost.
    [[nodiscard]] std::vector<Complex> followAll() const {
        std::vector<Complex> poles;
        std::vector<Complex> found;
        for (const Track& track : tracks_) {
            found = found.empty() ? finder_.follow(track.pole.frequency, moveOfPole * frequency_) : found;
            if (found.empty()) {
                return {};
            }
            const auto nearest = std::ranges::min_element(
                found, {}, [&](Complex pole) { return std::abs(pole - track.pole.frequency); });
            poles.push_back(*nearest);
            found.erase(nearest);
        }
        return poles;
    }

    static bool isSharp(Complex pole) { return -2 * qualityToSharpen * pole.imag() < pole.real(); }

    bool step(int level) {
        const std::vector<Complex> followed = followAll();
        if (followed.empty()) {
            return false;
        }
        std::vector<PoleFinder::Pole> poles;
        std::ranges::transform(followed, std::back_inserter(poles),
                               [](Complex pole) { return PoleFinder::Pole{pole}; });
        const bool isGuided = rules_.isUnderLightLine(followed.front().real());
        if (!isGuided && !std::ranges::all_of(tracks_, &Track::isBound) && std::ranges::any_of(followed, isSharp)) {
            poles = finder_.sharpen(followed, qualityAccuracy / 2);
        }
        for (std::size_t number = 0; number < poles.size(); ++number) {
            Track& track = tracks_[number];
            const Complex pole = poles[number].frequency;
            track.pole = poles[number];
            if (level == 1 && !isGuided && isSharp(pole)) {
                track.isBound = rules_.forbidRadiation(
                    pole.real(), facesOf(finder_.basis(), finder_.solve(pole + Complex(0, 10 * track.pole.error))));
            }
        }
        return true;
    }

    /// `ofBasis` has the errors of the real and the imaginary part.
    [[nodiscard]] Resonance resonanceOf(const Track& track, Complex ofBasis, int level) const {
        Resonance mode{.frequency = track.pole.frequency, .qualityError = 0, .level = level};
        const double ofSearch =
            track.pole.error > 0 ? track.pole.error : finder_.errorOfFollowing(mode.frequency, moveOfPole * frequency_);
        mode.error = std::min(1.0, 2 * (ofBasis.real() + ofSearch) / frequency_ + 2e-9);
        if (track.isBound || rules_.isUnderLightLine(mode.frequency.real())) {
            mode.frequency.imag(0);
        } else {
            const double loss = std::max(-mode.frequency.imag(), 0.0);
            // A stray amplitude adds to the one that radiates, and loss goes as the square.
            const double stray = frequency_ / (2 * stack_.qualityOfSampling);
            double floor = ofSearch + stray + 2 * std::sqrt(loss * stray);
            // Dense orders that the basis lacks can radiate about as much as they move the frequency.
            floor += !stack_.commonLattice && loss < floor ? mode.error * frequency_ / 2 : 0;
            judgeLoss(mode, floor, ofBasis.imag());
        }
        mode.converged = hasConverged(mode, request_.effort);
        return mode;
    }

    /// No finer basis takes away the error of the patterns' sampling.
    [[nodiscard]] bool isSettled(const std::vector<Resonance>& modes) const {
        return std::ranges::all_of(modes, [&](const Resonance& mode) {
            const double ofSampling =
                mode.qualityError > 0 ? 2.2 * std::sqrt(mode.quality() / stack_.qualityOfSampling) : 0;
            return mode.error <= request_.effort.accuracy && mode.qualityError <= qualityAccuracy + ofSampling;
        });
    }

    const PreparedStack& stack_;
    const ResonanceRequest& request_;
    const SelectionRules& rules_;
    PoleFinder finder_;
    double frequency_;
    std::vector<Track> tracks_;
};

std::vector<Resonance> refineByRcwa(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                    const SelectionRules& rules, const std::vector<Complex>& poles) {
    std::vector<std::vector<Complex>> sets;
    for (const Complex pole : poles) {
        const auto own = std::ranges::find_if(sets, [&](const auto& set) {
            return std::abs(set.front() - pole) < PoleFinder::togetherWithin * pole.real();
        });
        (own != sets.end() ? *own : sets.emplace_back()).push_back(pole);
    }
    std::vector<std::vector<Resonance>> refined(sets.size());
    parallelFor(task, std::ssize(sets), 1, [&](Chunk set) {
        refined[set.begin] = PoleRefinement(task, stack, request, rules, sets[set.begin]).run();
    });

    std::vector<Resonance> modes;
    for (const std::vector<Resonance>& set : refined) {
        // Two that end on one pole have lost one of them.
        for (Resonance& other : modes) {
            if (std::abs(other.frequency - set.front().frequency) < 1e-9 * other.frequency.real()) {
                other.converged = false;
            }
        }
        modes.insert(modes.end(), set.begin(), set.end());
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

ScatteringSolution exciteResonance(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                   const Resonance& resonance, int copy) {
    PoleFinder finder = finderFor(task, stack, request);
    for (int level = 0; level <= resonance.level; ++level) {
        finder.moveTo(level, resonance.frequency.real(), resonance.frequency.real());
    }
    const std::vector<Complex> poles = finder.polish(resonance.frequency, 0);
    ScatteringSolution scattering{finder.basis(), finder.solve((poles.empty() ? resonance.frequency : poles.front()) *
                                                               Complex(1, poles.size() > 1 ? 1e-5 : 1e-7))};
    // The strongest combinations of the probes' fields are the copies, orthogonal to each other.
    ComplexMatrix overlaps = ComplexMatrix::Zero(finder.probes(), finder.probes());
    for (const auto& blocks : scattering.solution.faces) {
        for (const auto& faces : std::span(blocks).first(scattering.basis.drivesEveryBlock ? blocks.size() : 1)) {
            for (const ComplexMatrix& face : faces) {
                overlaps += innerProducts<Complex>(task, face, face);
            }
        }
    }
    const Eigen::VectorXd strengths = diagonalise(overlaps);
    const Size column = finder.probes() - 1 - std::min<Size>(copy, std::max<Size>(std::ssize(poles), 1) - 1);
    scattering.mixture = overlaps.col(column) / std::sqrt(strengths(column));
    return scattering;
}

} // namespace

// About the spacing of the stack's own Fabry–Pérot fringes, or less.
double widthOfSearch(const PreparedStack& stack) {
    return std::min(0.35 / stack.greatestIndex(), 1 / std::max(stack.opticalThickness(), 1e-3));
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
