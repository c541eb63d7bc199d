#include "core/analysis/resonances/pole_refinement.h"

#include "core/analysis/resonances/pole_scan.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

/// Above this Q, the fits that follow a pole are too rough for its imaginary part.
constexpr double qualityToSharpen = 2500;
/// The share by which a pole may move from one basis to the next.
constexpr double moveOfPole = 1e-3;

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

} // namespace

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

} // namespace quasiscope
