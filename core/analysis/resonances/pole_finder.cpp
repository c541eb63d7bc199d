#include "core/analysis/resonances/pole_finder.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/random.h"

#include <span>

namespace quasiscope {
namespace {

constexpr int samplesInWindow = 14;
/// A window is halved if it has more poles than the probes and this many.
constexpr Size sparePolesInWindow = 4;
/// Of a twist's dense modes, those with at least this share of their field in the waves that one lattice couples to k.
constexpr double leastShareAtBloch = 0.3;

/// Random drives, which are also what the response is read with. There must be more than any mode has near copies, and
/// each cavity among many layers can bring two. A common cell folds a whole star of k from each layer into one place.
Drive probesOf(const PreparedStack& stack, const ModeChoice& choice) {
    const Size probes =
        (choice.isOfTrueCell && stack.commonLattice->rank() == 2 ? 26 : 6) + 2 * (std::ssize(stack.patterns) / 16);
    const auto at = [&stack, choice, probes](std::size_t group, std::size_t face, const WaveBlock& waves) {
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
            current.topRows(waves.size()) *= choice.hasP ? 1 : 0;
            current.bottomRows(waves.size()) *= choice.hasS ? 1 : 0;
            return current;
        };
        return choice.parity == 0 ? draw(group, face)
                                  : ComplexMatrix(draw(group, face) + choice.parity * draw(mirrorGroup, image));
    };
    return {probes, at};
}

double roundingOf(const ComplexMatrix& response) {
    return 1e-13 * response.norm();
}

/// The poles of a matrix function from samples of it, as the eigenvalues of their Loewner pencil (Mayo and Antoulas,
/// 2007).
Eigen::VectorXcd polesOfSamples(const std::vector<Complex>& places, const std::vector<ComplexMatrix>& values,
                                double tolerance = 1e-10, double rounding = 0) {
    const Size pairs = std::ssize(places) / 2;
    const Size probes = values.front().rows();
    const Complex centre = (places.front() + places.back()) / 2.0;
    ComplexMatrix plain(pairs * probes, pairs * probes);
    ComplexMatrix shifted = plain;
    for (Size row = 0; row < pairs; ++row) {
        for (Size column = 0; column < pairs; ++column) {
            const Complex one = places[2 * row] - centre;
            const Complex other = places[2 * column + 1] - centre;
            plain.block(row * probes, column * probes, probes, probes) =
                (values[2 * row] - values[2 * column + 1]) / (one - other);
            shifted.block(row * probes, column * probes, probes, probes) =
                (one * values[2 * row] - other * values[2 * column + 1]) / (one - other);
        }
    }
    // Where the response is all but constant, the rounding of its differences would pass for poles beside the samples.
    rounding = std::max(rounding, roundingOf(values.front())) / std::abs(places[1] - places[0]);
    return eigenvaluesOfPencil(shifted, plain, std::max(tolerance * plain.norm(), rounding)).array() + centre;
}

/// Of all blocks, or only of those that hold k.
double intensityOf(const StackSolution& solution, bool atBloch) {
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

/// Of a group's blocks, those that the probes drive and read.
std::span<const StackBasis::Part> drivenBlocksOf(const StackBasis& basis, std::size_t group) {
    return std::span(basis.blocks[group]).first(basis.drivesEveryBlock ? basis.blocks[group].size() : 1);
}

/// Whether the basis holds modes of other k too, which are to be left out.
bool holdsDenseModes(const StackBasis& basis) {
    return !basis.spacers.empty() && !basis.drivesEveryBlock;
}

} // namespace

PoleFinder::PoleFinder(const Task& task, const PreparedStack& stack, const Vector2& bloch, const ModeChoice& choice,
                       const Effort& effort)
    : task_(task), stack_(stack), effort_(effort), drive_(probesOf(stack, choice)), basis_(stack, bloch) {
    basis_.drivesEveryBlock = choice.isOfTrueCell;
}

StackSolution PoleFinder::solve(Complex frequency) const {
    return solveStack(task_, stack_, basis_, frequency, drive_);
}

// A folded mode radiates through waves far too faint to be chosen by their power. So all within a radius are channels,
// and each level adds the next harmonics of every mode, as far as the budget has room for that step.
void PoleFinder::openChannels(int level, double top) {
    constexpr double fadedBy = 16;
    const PlaneLattice& common = stack_.commonLattice.value();
    const double room =
        common.radiusHolding(static_cast<double>(effort_.mostWaves) * std::min(1.0, std::pow(1.3, level - 5)));
    const double guided = top * stack_.greatestIndex();
    for (std::size_t spacer = 0; spacer < basis_.spacers.size(); ++spacer) {
        const auto stepOf = [&](std::size_t group) {
            return stack_.groups[group].lattice.radiusHolding(2) / common.rank();
        };
        const double beyond = std::min((level + 1) * std::max(stepOf(spacer), stepOf(spacer + 1)),
                                       fadedBy / (twoPi * stack_.groups[spacer].spacer));
        for (const MultiIndex& step :
             common.stepsWithin(basis_.bloch, std::max(guided, std::min(guided + beyond, room)))) {
            basis_.spacers[spacer].raise(basis_.bloch + common.wavevector(step), 1);
        }
    }
}

bool PoleFinder::moveTo(int level, double top, double middle) {
    if (basis_.drivesEveryBlock) {
        // With no room for more channels, a finer level would not show what they leave out.
        if (level > 5 && 10 * basis_.mostChannels() > 9 * effort_.mostWaves) {
            return false;
        }
        const StackBasis before = basis_;
        openChannels(level, top);
        const bool fits = refineBasis(stack_, top, effort_, basis_, level);
        if (!fits) {
            basis_ = before;
        }
        return fits;
    }
    const double tolerance = std::ldexp(0.02, -level);
    for (int round = 0; refineBasis(stack_, top, effort_, basis_, level); ++round) {
        if (basis_.spacers.empty() || round == (level == 0 ? 2 : 1)) {
            return true;
        }
        const StackSolution solution = solve(middle * Complex(1, 0.01));
        growChannels(stack_, solution, intensityOf(solution, true), tolerance, effort_.mostWaves, basis_);
    }
    return false;
}

std::vector<double> PoleFinder::thresholds() const {
    std::vector<double> all{0};
    for (const auto& [parts, medium] :
         {std::pair(drivenBlocksOf(basis_, 0), &stack_.stack->above),
          std::pair(drivenBlocksOf(basis_, basis_.blocks.size() - 1), &stack_.stack->below)}) {
        for (const StackBasis::Part& part : parts) {
            for (const Vector2& wavevector : part.waves.wavevectors) {
                all.push_back(medium->lightLine(wavevector.norm()) / stack_.nudged(1).real());
            }
        }
    }
    std::erase(all, HUGE_VAL);
    std::ranges::sort(all);
    all.erase(std::ranges::unique(all, [](double one, double other) { return other - one < 1e-7; }).begin(), all.end());
    return all;
}

std::vector<Complex> PoleFinder::search(double low, double high, double leastWantedQuality) const {
    std::vector<Complex> poles;
    const std::vector<double> ends = thresholds();
    for (auto next = std::ranges::upper_bound(ends, low); low < high; ++next) {
        const double from = next[-1];
        const double to = next != ends.end() ? *next : 2 * high;
        const auto angleOf = [&](double frequency) { return std::asin(std::sqrt((frequency - from) / (to - from))); };
        searchWindow({from, to, angleOf(low), angleOf(std::min(high, to))}, leastWantedQuality, 0, poles);
        // A thin slab guides its first modes ever so weakly.
        for (const double sliver : {0.1, 0.005}) {
            if (from == 0 && to <= high) {
                searchWindow({0, to, pi / 2 - sliver, pi / 2}, leastWantedQuality, 0, poles);
            }
        }
        low = to;
    }
    return poles;
}

std::vector<Complex> PoleFinder::polish(Complex start, double uncertainty) const {
    constexpr int mostSteps = 12;
    const double threshold = nearestThreshold(start);
    // The cut runs straight down.
    const Complex phase = std::polar(1.0, pi / 4);
    const auto frequencyAt = [&](Complex root) { return threshold + root * root; };
    Complex place = phase * std::sqrt((start - threshold) / Complex(0, 1));
    double rootError = uncertainty / (2 * std::abs(place));
    for (int step = 0; step < mostSteps; ++step) {
        const double size = std::abs(place);
        const double reach = std::clamp(0.1 * rootError, 1e-5 * size, 0.03 * size);
        const std::vector<Complex> places{place * Complex(1 + reach / size, 0), place * Complex(1 - reach / size, 0)};
        std::vector<Complex> poles;
        Complex next = HUGE_VAL;
        for (const Complex root :
             polesOfSamples(places, {responseAt(frequencyAt(places[0])), responseAt(frequencyAt(places[1]))})) {
            // The others are on another sheet.
            if ((root / phase).real() > 0) {
                poles.push_back(frequencyAt(root));
                next = std::abs(root - place) < std::abs(next - place) ? root : next;
            }
        }
        if (poles.empty() || frequencyAt(next).real() <= 0 ||
            std::abs(frequencyAt(next) - start) > 0.1 * start.real()) {
            break;
        }
        rootError = std::abs(next - std::exchange(place, next));
        if (rootError < 5e-5 * size && reach < 2e-5 * size) {
            return copiesNearest(frequencyAt(place), poles);
        }
    }
    return {};
}

double PoleFinder::errorOfFit(Complex pole, double step) const {
    return 5 * step * square(step / (pole.real() - nearestThreshold(pole)));
}

double PoleFinder::stepOfFit(Complex pole, double uncertainty) const {
    const double step = std::max({-pole.imag(), uncertainty, 1e-4 * pole.real()});
    const bool isFine = errorOfFit(pole, step) < std::min(0.005 * step, 0.05 * effort_.accuracy * pole.real());
    return !stack_.isUniform() && step <= 0.01 * pole.real() && isFine ? step : 0;
}

double PoleFinder::errorOfFollowing(Complex pole, double uncertainty) const {
    constexpr double ofRounding = 2e-8;
    const double step = stepOfFit(pole, uncertainty);
    return ofRounding * pole.real() + (step > 0 ? errorOfFit(pole, step) : 0);
}

std::vector<Complex> PoleFinder::follow(Complex start, double uncertainty) const {
    const double step = stepOfFit(start, uncertainty);
    if (step == 0) {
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

std::vector<PoleFinder::Pole> PoleFinder::sharpen(const std::vector<Complex>& starts, double share) const {
    constexpr int mostRounds = 5;
    constexpr double leastReach = 1e-8;
    constexpr double rounding = 1e-14;
    const double frequency = starts.front().real();
    const double room = roomAround(starts.front());
    const double spacing = std::min(1e-4 * frequency, 0.1 * room);
    const auto errorAt = [&](double distance) { return distance * square(distance / spacing) + rounding * frequency; };
    std::vector<Pole> poles;
    for (const Complex start : starts) {
        poles.push_back({start, std::min(1e-6 * frequency, 0.01 * room)});
    }
    for (std::size_t visit = 0; visit < mostRounds * poles.size(); ++visit) {
        const Pole own = poles[visit % poles.size()];
        if (own.error <= std::max(-share * own.frequency.imag(), 30 * rounding * frequency)) {
            continue;
        }
        const double reach = std::min(std::max(own.error, leastReach * frequency), 0.1 * room);
        // Real frequencies cost a quarter as much.
        const double depth = std::abs(own.frequency.imag());
        const bool isInReach = depth < reach || errorAt(2 * reach + depth) < share * depth;
        const Complex centre = isInReach ? own.frequency.real() : own.frequency;
        std::vector<Complex> found = polesAround(centre, reach);
        for (std::size_t step = 0; step < poles.size() && !found.empty(); ++step) {
            Pole& pole = poles[(visit + step) % poles.size()];
            const auto distanceOf = [&](Complex other) { return std::abs(other - pole.frequency); };
            const auto nearest = std::ranges::min_element(found, {}, distanceOf);
            if (distanceOf(own.frequency) <= reach && distanceOf(*nearest) < togetherWithin * frequency) {
                pole = {*nearest, errorAt(reach + std::abs(*nearest - centre))};
                found.erase(nearest);
            }
        }
    }
    return poles;
}

double PoleFinder::nearestThreshold(Complex frequency) const {
    return std::ranges::min(thresholds(), {}, [&](double threshold) { return std::abs(frequency.real() - threshold); });
}

double PoleFinder::roomAround(Complex pole) const {
    return std::min(std::abs(pole - nearestThreshold(pole)), 1 / stack_.opticalThickness());
}

// Poles crowd under a threshold. Without a pattern to sample, copies differ only by the error of polish().
bool PoleFinder::areTogether(Complex one, Complex other) const {
    const double room = std::min(one.real(), 20 * std::abs(one - nearestThreshold(one)));
    return std::abs(one - other) < (stack_.isUniform() ? 3e-6 : togetherWithin) * room + 1e-11 * one.real();
}

// The slopes from one sample to two others have the response's poles, and none of its constant background. Within d of
// a pole they give it to about d³ over the square of the distance in which the background changes.
std::vector<Complex> PoleFinder::polesAround(Complex centre, double reach) const {
    const Complex pivot = centre + 0.41 * reach;
    const ComplexMatrix atPivot = responseAt(pivot);
    const std::vector<Complex> places{centre + 1.07 * reach, centre - 0.93 * reach};
    const auto slopeTo = [&](Complex place) -> ComplexMatrix {
        return (responseAt(place) - atPivot) / (place - pivot);
    };
    const Eigen::VectorXcd poles =
        polesOfSamples(places, {slopeTo(places[0]), slopeTo(places[1])}, 1e-10, roundingOf(atPivot) / reach);
    return {poles.begin(), poles.end()};
}

std::vector<Complex> PoleFinder::copiesNearest(Complex place, std::vector<Complex> poles) const {
    std::ranges::sort(poles, {}, [&](Complex pole) { return std::abs(pole - place); });
    std::erase_if(
        poles, [&, nearest = poles.empty() ? place : poles[0]](Complex pole) { return !areTogether(nearest, pole); });
    return poles;
}

ComplexMatrix PoleFinder::responseAt(Complex frequency) const {
    const StackSolution solution = solve(frequency);
    ComplexMatrix response = ComplexMatrix::Zero(probes(), probes());
    for (std::size_t group = 0; group < stack_.groups.size(); ++group) {
        for (std::size_t block = 0; block < drivenBlocksOf(basis_, group).size(); ++block) {
            for (std::size_t face = 0; face < solution.faces[group][block].size(); ++face) {
                response += innerProducts<Complex>(task_, drive_.at(group, face, basis_.blocks[group][block].waves),
                                                   solution.faces[group][block][face]);
            }
        }
    }
    return response;
}

bool PoleFinder::liesAtBloch(Complex pole) const {
    const StackSolution solution = holdsDenseModes(basis_) ? solve(pole * Complex(1, 1e-7)) : StackSolution();
    return intensityOf(solution, true) >= leastShareAtBloch * intensityOf(solution, false);
}

void PoleFinder::searchWindow(const Window& window, double leastWantedQuality, int depth,
                              std::vector<Complex>& poles) const {
    constexpr int deepest = 5;
    const double first = window.first;
    const double last = window.last;
    const auto frequencyAt = [&](Complex angle) {
        return window.from + (window.to - window.from) * std::sin(angle) * std::sin(angle);
    };
    std::vector<Complex> angles;
    std::vector<ComplexMatrix> values;
    for (int sample = 0; sample < samplesInWindow; ++sample) {
        angles.emplace_back(std::lerp(first, last, (sample + 0.5) / samplesInWindow), (last - first) / samplesInWindow);
        values.push_back(responseAt(frequencyAt(angles.back())));
    }
    // Broad poles crowd a window too, wanted or not.
    constexpr double lowestQuality = 4.5;
    std::vector<Complex> guesses;
    const double margin = 0.05 * (last - first);
    for (const Complex angle : polesOfSamples(angles, values, holdsDenseModes(basis_) ? 1e-5 : 1e-10)) {
        const Complex pole = frequencyAt(angle);
        if (angle.real() > std::max(first - margin, 0.0) && angle.real() < std::min(last + margin, pi / 2) &&
            angle.imag() < margin / 5 && -2 * lowestQuality * pole.imag() < pole.real() &&
            angle.imag() > 3 * (first - last)) {
            guesses.push_back(pole);
        }
    }
    if (std::ssize(guesses) > (basis_.drivesEveryBlock ? probes() : 6) + sparePolesInWindow && depth < deepest) {
        searchWindow({window.from, window.to, first, (first + last) / 2}, leastWantedQuality, depth + 1, poles);
        searchWindow({window.from, window.to, (first + last) / 2, last}, leastWantedQuality, depth + 1, poles);
        return;
    }
    const auto isWanted = [&](Complex pole, double slack) {
        return -2 * leastWantedQuality * pole.imag() <= slack * pole.real() &&
               std::ranges::none_of(poles, [&](Complex known) { return areTogether(pole, known); }) &&
               liesAtBloch(pole);
    };
    for (const Complex guess : guesses) {
        const std::vector<Complex> copies = isWanted(guess, 1.1) ? polish(guess, 0) : std::vector<Complex>();
        if (!copies.empty() && copies[0].imag() <= 1e-6 * copies[0].real() && isWanted(copies[0], 1)) {
            addUnknown(copies, poles);
        }
    }
}

void PoleFinder::addUnknown(const std::vector<Complex>& copies, std::vector<Complex>& poles) const {
    std::vector<Complex> unmatched = poles;
    for (const Complex copy : copies) {
        const auto nearest =
            std::ranges::min_element(unmatched, {}, [&](Complex known) { return std::abs(known - copy); });
        if (nearest != unmatched.end() && areTogether(copy, *nearest)) {
            unmatched.erase(nearest);
        } else {
            poles.push_back(copy);
        }
    }
}

} // namespace quasiscope
