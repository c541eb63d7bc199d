#include "core/layered/resonances.h"

#include "core/numerics/random.h"

namespace quasiscope {
namespace {

/// Random drives, which are also what the response is read with. There must be more than any mode has copies.
constexpr Size probes = 6;
constexpr int samplesInWindow = 14;
/// A window with more poles than this is halved.
constexpr std::size_t mostPolesInWindow = 10;
/// Poles this close, as a share, are found together.
constexpr double togetherWithin = 2e-4;
constexpr double qualityAccuracy = 0.02;
/// Of a twist's dense modes, those with at least this share of their field in the waves that one lattice couples to k.
constexpr double leastShareAtBloch = 0.3;

Drive probesOf(const PreparedStack& stack, int parity) {
    const auto at = [&stack, parity](std::size_t group, std::size_t face, const WaveBlock& waves) {
        const std::size_t image = stack.groups[group].end - stack.groups[group].first - face;
        const std::size_t mirrorGroup = stack.groups.size() - 1 - group;
        const auto draw = [&](std::size_t ownGroup, std::size_t ownFace) {
            ComplexMatrix current(2 * waves.size(), probes);
            for (Size wave = 0; wave < waves.size(); ++wave) {
                const Vector2& wavevector = waves.wavevectors[wave];
                // The same for a wave in any basis.
                Random random(std::llround(1e4 * std::abs(wavevector.dot(Vector2(7.3, 1.9)) + 50)) * 1009 +
                              static_cast<long long>(211 * ownGroup + ownFace));
                const double size = 1 / square(1 + wavevector.squaredNorm());
                for (Size entry = 0; entry < 2 * probes; ++entry) {
                    current(entry % 2 * waves.size() + wave, entry / 2) = size * random.scalar<Complex>();
                }
            }
            return current;
        };
        return parity == 0 ? draw(group, face) : ComplexMatrix(draw(group, face) + parity * draw(mirrorGroup, image));
    };
    return {probes, at};
}

/// The poles of a matrix function from samples of it, as the eigenvalues of their Loewner pencil (Mayo and Antoulas,
/// 2007).
Eigen::VectorXcd polesOfSamples(const std::vector<Complex>& places, const std::vector<ComplexMatrix>& values,
                                double tolerance = 1e-10) {
    const Size pairs = std::ssize(places) / 2;
    const Complex centre = (places.front() + places.back()) / 2.0;
    ComplexMatrix plain(pairs * probes, pairs * probes);
    ComplexMatrix shifted = plain;
    for (Size row = 0; row < pairs; ++row) {
        for (Size column = 0; column < pairs; ++column) {
            const Complex one = places[2 * row] - centre;
            const Complex other = places[2 * column + 1] - centre;
            plain.block<probes, probes>(row * probes, column * probes) =
                (values[2 * row] - values[2 * column + 1]) / (one - other);
            shifted.block<probes, probes>(row * probes, column * probes) =
                (one * values[2 * row] - other * values[2 * column + 1]) / (one - other);
        }
    }
    return eigenvaluesOfPencil(shifted, plain, tolerance).array() + centre;
}

/// A stack's response to the probes, on one basis.
class Prober {
public:
    Prober(const Task& task, const PreparedStack& stack, const ResonanceRequest& request)
        : task_(task), stack_(stack), request_(request), drive_(probesOf(stack, request.parity)),
          basis_(stack, request.bloch) {}

    [[nodiscard]] const StackBasis& basis() const { return basis_; }
    [[nodiscard]] StackSolution solve(Complex frequency) const {
        return solveStack(task_, stack_, basis_, frequency, drive_);
    }

    /// Suits the basis to modes up to `top`, and its channels to those near `middle`. False if it would be too large.
    bool moveTo(int level, double top, double middle) {
        const double tolerance = std::ldexp(0.02, -level);
        for (int round = 0; refineBasis(stack_, top, request_.effort, basis_, level); ++round) {
            if (basis_.spacers.empty() || round == (level == 0 ? 2 : 1)) {
                return true;
            }
            const StackSolution solution = solve(middle * Complex(1, 0.01));
            growChannels(stack_, solution, intensityOf(solution, true), tolerance, request_.effort.mostWaves, basis_);
        }
        return false;
    }

    /// Where an order begins to radiate: the branch points of the response.
    [[nodiscard]] std::vector<double> thresholds() const {
        std::vector<double> all{0};
        for (const auto& [waves, permittivity] :
             {std::pair(&basis_.blocks.front()[0].waves, stack_.stack->above),
              std::pair(&basis_.blocks.back()[0].waves, stack_.stack->below.real())}) {
            for (const Vector2& wavevector : permittivity > 0 ? waves->wavevectors : std::vector<Vector2>()) {
                all.push_back(wavevector.norm() / std::sqrt(permittivity) / nudged(1).real());
            }
        }
        std::ranges::sort(all);
        all.erase(std::ranges::unique(all, [](double one, double other) { return other - one < 1e-7; }).begin(),
                  all.end());
        return all;
    }

    [[nodiscard]] double lightLine() const {
        double shortest = HUGE_VAL;
        for (const Vector2& wavevector : basis_.blocks[0][0].waves.wavevectors) {
            shortest = std::min(shortest, wavevector.norm());
        }
        return shortest / std::sqrt(std::max(stack_.stack->above, stack_.stack->below.real()));
    }

    /// Adds the poles from `low` to `high` that are not yet known.
    void search(double low, double high, std::vector<Complex>& poles) const {
        const std::vector<double> ends = thresholds();
        for (auto next = std::ranges::upper_bound(ends, low); low < high; ++next) {
            const double to = next != ends.end() ? *next : 2 * high;
            // With f = from + (to − from)·sin² t, the roots at both thresholds are plain functions of t.
            const auto angleOf = [&](double frequency) {
                return std::asin(std::sqrt((frequency - next[-1]) / (to - next[-1])));
            };
            searchWindow(next[-1], to, angleOf(low), angleOf(std::min(high, to)), 0, poles);
            // A thin slab guides its first modes ever so weakly.
            for (const double sliver : {0.1, 0.005}) {
                if (next[-1] == 0 && to <= high) {
                    searchWindow(0, to, pi / 2 - sliver, pi / 2, 0, poles);
                }
            }
            low = to;
        }
    }

    /// The poles at the end of a Newton iteration from `start`: none, one, or copies. It runs in the root of the
    /// distance from
    /// the nearest threshold, in which the response has no branch point.
    [[nodiscard]] std::vector<Complex> polish(Complex start, double uncertainty) const {
        constexpr int mostSteps = 12;
        const double threshold = nearestThreshold(start);
        // The cut runs straight down.
        const Complex turn = std::polar(1.0, pi / 4);
        const auto frequencyAt = [&](Complex root) { return threshold + root * root; };
        Complex place = turn * std::sqrt((start - threshold) / Complex(0, 1));
        double doubt = uncertainty / (2 * std::abs(place));
        for (int step = 0; step < mostSteps; ++step) {
            const double size = std::abs(place);
            const double reach = std::clamp(0.1 * doubt, 1e-5 * size, 0.03 * size);
            const std::vector<Complex> places{place * Complex(1 + reach / size, 0),
                                              place * Complex(1 - reach / size, 0)};
            std::vector<Complex> poles;
            Complex next = HUGE_VAL;
            for (const Complex root :
                 polesOfSamples(places, {responseAt(frequencyAt(places[0])), responseAt(frequencyAt(places[1]))})) {
                // The others are on another sheet.
                if ((root / turn).real() > 0) {
                    poles.push_back(frequencyAt(root));
                    next = std::abs(root - place) < std::abs(next - place) ? root : next;
                }
            }
            if (poles.empty() || frequencyAt(next).real() <= 0 ||
                std::abs(frequencyAt(next) - start) > 0.1 * start.real()) {
                break;
            }
            doubt = std::abs(next - std::exchange(place, next));
            if (doubt < 5e-5 * size && reach < 2e-5 * size) {
                return copiesNearest(frequencyAt(place), poles);
            }
        }
        return {};
    }

    /// The same for a pole that is known to be within about `uncertainty`. One fit to real frequencies is the cheapest,
    /// where it can reach the pole.
    [[nodiscard]] std::vector<Complex> follow(Complex start, double uncertainty) const {
        const double step = std::max({-start.imag(), uncertainty, 1e-4 * start.real()});
        if (stack_.isUniform() || step > 0.01 * start.real() ||
            6 * step > std::abs(start.real() - nearestThreshold(start))) {
            return polish(start, uncertainty);
        }
        std::vector<Complex> places;
        std::vector<ComplexMatrix> values;
        for (const double offset : {-1.53, -0.51, 0.49, 1.47}) {
            values.push_back(responseAt(places.emplace_back(start.real() + offset * step)));
        }
        const Eigen::VectorXcd poles = polesOfSamples(places, values, 1e-8);
        const std::vector<Complex> copies = copiesNearest(start, {poles.begin(), poles.end()});
        return !copies.empty() && std::abs(copies[0] - start) < 4 * step ? copies : polish(start, uncertainty);
    }

private:
    [[nodiscard]] double nearestThreshold(Complex frequency) const {
        return std::ranges::min(thresholds(), {},
                                [&](double threshold) { return std::abs(frequency.real() - threshold); });
    }

    /// Poles crowd under a threshold. Without a pattern to sample, only exact copies need be taken for one.
    [[nodiscard]] bool areTogether(Complex one, Complex other) const {
        return std::abs(one - other) < (stack_.isUniform() ? 1e-8 : togetherWithin) *
                                               std::min(one.real(), 20 * std::abs(one - nearestThreshold(one))) +
                                           1e-11 * one.real();
    }

    /// The pole nearest a place, then those that are together with it.
    [[nodiscard]] std::vector<Complex> copiesNearest(Complex place, std::vector<Complex> poles) const {
        std::ranges::sort(poles, {}, [&](Complex pole) { return std::abs(pole - place); });
        std::erase_if(poles, [&, nearest = poles.empty() ? place : poles[0]](Complex pole) {
            return !areTogether(nearest, pole);
        });
        return poles;
    }

    [[nodiscard]] ComplexMatrix responseAt(Complex frequency) const {
        const StackSolution solution = solve(frequency);
        ComplexMatrix response = ComplexMatrix::Zero(probes, probes);
        for (std::size_t group = 0; group < stack_.groups.size(); ++group) {
            for (std::size_t face = 0; face < solution.faces[group][0].size(); ++face) {
                response += innerProducts<Complex>(task_, drive_.at(group, face, basis_.blocks[group][0].waves),
                                                   solution.faces[group][0][face]);
            }
        }
        return response;
    }

    /// Of all blocks, or only of those that hold k.
    static double intensityOf(const StackSolution& solution, bool atBloch) {
        double sum = 0;
        for (const auto& blocks : solution.faces) {
            for (const auto& faces : std::span(blocks).first(atBloch ? 1 : blocks.size())) {
                for (const ComplexMatrix& face : faces) {
                    sum += face.squaredNorm();
                }
            }
        }
        return sum;
    }

    [[nodiscard]] bool liesAtBloch(Complex pole) const {
        const StackSolution solution = basis_.spacers.empty() ? StackSolution() : solve(pole * Complex(1, 1e-7));
        return intensityOf(solution, true) >= leastShareAtBloch * intensityOf(solution, false);
    }

    [[nodiscard]] bool isListed(Complex pole) const {
        return -2 * leastQuality * pole.imag() <= pole.real() && pole.imag() <= 1e-6 * pole.real() && liesAtBloch(pole);
    }

    void searchWindow(double from, double to, double first, double last, int depth, std::vector<Complex>& poles) const {
        constexpr int deepest = 5;
        const auto frequencyAt = [&](Complex angle) { return from + (to - from) * std::sin(angle) * std::sin(angle); };
        std::vector<Complex> angles;
        std::vector<ComplexMatrix> values;
        for (int sample = 0; sample < samplesInWindow; ++sample) {
            angles.emplace_back(std::lerp(first, last, (sample + 0.5) / samplesInWindow),
                                (last - first) / samplesInWindow);
            values.push_back(responseAt(frequencyAt(angles.back())));
        }
        std::vector<Complex> guesses;
        const double margin = 0.05 * (last - first);
        for (const Complex angle : polesOfSamples(angles, values, basis_.spacers.empty() ? 1e-10 : 1e-5)) {
            const Complex pole = frequencyAt(angle);
            if (angle.real() > std::max(first - margin, 0.0) && angle.real() < std::min(last + margin, pi / 2) &&
                angle.imag() < margin / 5 && -2 * leastQuality * pole.imag() < 1.1 * pole.real() &&
                angle.imag() > 3 * (first - last)) {
                guesses.push_back(pole);
            }
        }
        if (guesses.size() > mostPolesInWindow && depth < deepest) {
            searchWindow(from, to, first, (first + last) / 2, depth + 1, poles);
            searchWindow(from, to, (first + last) / 2, last, depth + 1, poles);
            return;
        }
        const auto isKnown = [&](Complex pole) {
            return std::ranges::any_of(poles, [&](Complex other) { return areTogether(pole, other); });
        };
        for (const Complex guess : guesses) {
            const std::vector<Complex> copies =
                isKnown(guess) || !liesAtBloch(guess) ? std::vector<Complex>() : polish(guess, 0);
            if (!copies.empty() && !isKnown(copies[0]) && isListed(copies[0])) {
                poles.insert(poles.end(), copies.begin(), copies.end());
            }
        }
    }

    const Task& task_;
    const PreparedStack& stack_;
    const ResonanceRequest& request_;
    Drive drive_;
    StackBasis basis_;
};

double greatestIndexOf(const PreparedStack& stack) {
    return std::ranges::max(stack.groups, {}, &LayerGroup::greatestIndex).greatestIndex;
}

/// Some more than are wanted, since finer bases can change their order.
std::vector<Complex> surveyPoles(const Task& task, const PreparedStack& stack, const ResonanceRequest& request) {
    constexpr int mostWindows = 40;
    const double index = greatestIndexOf(stack);
    // About the spacing of the stack's own Fabry–Pérot fringes, or less.
    const double width = std::min(0.35 / index, 1 / (index * std::max(stack.stack->thickness(), 1e-3)));
    const auto distanceOf = [&](Complex pole) { return std::abs(pole.real() - request.target); };
    std::vector<Complex> poles;
    for (int window = 1; window <= mostWindows; ++window) {
        const double reach = (request.target > 0 ? 0.25 : 1) * width;
        for (const double low : {request.target + (window - 1) * reach, request.target - window * reach}) {
            if (const double high = low + reach; high > 1e-9) {
                Prober prober(task, stack, request);
                prober.moveTo(0, high, high - reach / 2);
                if (stack.groups.size() == 1) {
                    prober.moveTo(1, high, high);
                }
                const std::size_t known = poles.size();
                prober.search(std::max(low, 0.0), high, poles);
                // Neighbouring windows have bases of their own, so each keeps only what lies within it.
                poles.erase(std::remove_if(poles.begin() + static_cast<Size>(known), poles.end(),
                                           [&](Complex pole) { return pole.real() < low || pole.real() >= high; }),
                            poles.end());
            }
        }
        std::ranges::stable_sort(poles, {}, distanceOf);
        if (std::ssize(poles) >= request.count) {
            break;
        }
    }
    const double farthest = std::ssize(poles) > request.count ? distanceOf(poles[request.count - 1]) : HUGE_VAL;
    std::erase_if(poles, [&](Complex pole) { return distanceOf(pole) > farthest + 0.01 * pole.real(); });
    return poles;
}

/// Follows copies of one frequency through ever finer bases.
std::vector<Resonance> convergePoles(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                     const std::vector<Complex>& start) {
    std::vector<Resonance> modes;
    std::ranges::transform(start, std::back_inserter(modes), [](Complex pole) { return Resonance{pole}; });
    std::vector<Complex> before(modes.size(), Complex(1, 1));
    Prober prober(task, stack, request);
    const double frequency = start.front().real();
    prober.moveTo(0, frequency, frequency);
    for (int level = 1; prober.moveTo(level, frequency, frequency); ++level) {
        std::vector<Complex> found;
        bool isSettled = true;
        for (std::size_t number = 0; number < modes.size(); ++number) {
            Resonance& mode = modes[number];
            if (found.empty()) {
                found = prober.follow(mode.frequency, 1e-3 * frequency);
            }
            if (found.empty()) {
                return modes;
            }
            const auto nearest =
                std::ranges::min_element(found, {}, [&](Complex pole) { return std::abs(pole - mode.frequency); });
            const Complex change = *nearest - std::exchange(mode.frequency, *nearest);
            found.erase(nearest);
            // The survey's basis may have been this one.
            const Complex earlier = std::exchange(before[number], level > 1 ? change : Complex(1, 1));
            // Under the light line nothing is lost but to absorption.
            if (stack.groups.size() == 1 && !stack.stack->isLossy() && stack.stack->below.imag() == 0 &&
                mode.frequency.real() < prober.lightLine()) {
                mode.frequency.imag(0);
            }
            mode.level = level;
            mode.error = stack.isUniform()
                             ? 1e-8
                             : std::min(1.0, 2 * errorAfterLevels(std::abs(change.real()), std::abs(earlier.real())) /
                                                 frequency);
            mode.qualityError =
                stack.isUniform() || mode.quality() > greatestQuality
                    ? 0
                    : errorAfterLevels(std::abs(change.imag()), std::abs(earlier.imag())) / -mode.frequency.imag();
            mode.converged = mode.error <= std::max(request.effort.accuracy, request.effort.leeway) &&
                             mode.qualityError <= 10 * qualityAccuracy;
            // Among a twist's dense modes, finer bases mostly bring in new neighbours.
            const bool willDo = stack.groups.size() > 1 && request.effort.leeway > 0 && level >= 4;
            isSettled = isSettled &&
                        (willDo || (mode.error <= request.effort.accuracy && mode.qualityError <= qualityAccuracy));
        }
        if (isSettled) {
            break;
        }
    }
    return modes;
}

} // namespace

std::vector<Resonance> findResonances(const Task& task, const PreparedStack& stack, const ResonanceRequest& request) {
    task.progress(0, "Looking for poles");
    std::vector<std::vector<Complex>> sets;
    for (const Complex pole : surveyPoles(task, stack, request)) {
        const auto own = std::ranges::find_if(
            sets, [&](const auto& set) { return std::abs(set.front() - pole) < togetherWithin * pole.real(); });
        (own != sets.end() ? *own : sets.emplace_back()).push_back(pole);
    }
    task.progress(0.3, "Refining the modes");
    std::vector<std::vector<Resonance>> refined(sets.size());
    parallelFor(task, std::ssize(sets), 1,
                [&](Chunk set) { refined[set.begin] = convergePoles(task, stack, request, sets[set.begin]); });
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
    std::ranges::stable_sort(modes, {},
                             [&](const Resonance& mode) { return std::abs(mode.frequency.real() - request.target); });
    modes.resize(std::min(std::ssize(modes), request.count));
    for (Resonance& mode : modes) {
        if (mode.quality() > greatestQuality) {
            mode.frequency.imag(0);
        }
    }
    std::ranges::stable_sort(modes, {}, [](const Resonance& mode) { return mode.frequency.real(); });
    return modes;
}

LitStack exciteResonance(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                         const Resonance& resonance, int copy) {
    Prober prober(task, stack, request);
    for (int level = 0; level <= resonance.level; ++level) {
        prober.moveTo(level, resonance.frequency.real(), resonance.frequency.real());
    }
    const std::vector<Complex> poles = prober.polish(resonance.frequency, 0);
    LitStack lit{prober.basis(), prober.solve((poles.empty() ? resonance.frequency : poles.front()) *
                                              Complex(1, poles.size() > 1 ? 1e-5 : 1e-7))};
    // The strongest combinations of the probes' fields are the copies, orthogonal to each other.
    ComplexMatrix overlaps = ComplexMatrix::Zero(probes, probes);
    for (const auto& blocks : lit.solution.faces) {
        for (const ComplexMatrix& face : blocks[0]) {
            overlaps += innerProducts<Complex>(task, face, face);
        }
    }
    const Eigen::VectorXd strengths = diagonalise(overlaps);
    const Size column = probes - 1 - std::min<Size>(copy, std::max<Size>(std::ssize(poles), 1) - 1);
    lit.mixture = overlaps.col(column) / std::sqrt(strengths(column));
    return lit;
}

} // namespace quasiscope
