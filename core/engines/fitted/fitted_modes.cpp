// The lowest or the nearest modes of a sharp planar cell, on one mesh at ever higher degrees.

#include "core/engines/cell_solver.h"
#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/convergence.h"
#include "core/engines/fitted/mode_integrals.h"
#include "core/engines/fitted/reduced_basis.h"

#include <fmt/format.h>

#include <mutex>

namespace quasiscope {
namespace {

/// They show whether the count cuts through equal modes, and let bands be followed from one degree to the next.
constexpr Size spareModes = 2;
/// A factor takes less memory for each unknown than plane waves do.
constexpr Size unknownsForWave = 4;

/// One polarisation at one degree.
struct Factored {
    ElementSpace space;
    Dissection dissection;
    BlochFactors factors;

    Factored(const Task& task, const FittedMesh& mesh, Polarisation polarisation, int degree, double shift)
        : space(task, mesh, polarisation, degree), dissection(task, space), factors(task, dissection, shift, true) {
        // Only the factors need it, and it is a tenth of the memory.
        space.stiffness.resize(0, 0);
    }
};

/// Its modes at one k, whose bands follow each other.
struct Solved {
    std::shared_ptr<const Factored> system;
    std::vector<PlanarMode> modes;

    [[nodiscard]] bool has(Size band) const {
        return !modes.empty() && band >= modes.front().band && band <= modes.back().band;
    }
    [[nodiscard]] const PlanarMode& of(Size band) const { return modes[band - modes.front().band]; }
    [[nodiscard]] std::span<PlanarMode> between(Size first, Size end) {
        return std::span(modes).subspan(first - modes.front().band, end - first);
    }
};

/// One polarisation on the latest degree and on the one before, and the bands of it that are wanted.
struct Channel {
    Polarisation polarisation;
    Solved fine;
    Solved coarse;
    Size first = 0;
    Size end = 0;

    /// Relative, in f².
    [[nodiscard]] double changeOf(Size band) const {
        return coarse.has(band) ? std::abs(square(coarse.of(band).frequency / fine.of(band).frequency) - 1) : 1;
    }

    /// Whether a band and the next are parted by nothing but the mesh's lack of symmetry, which shrinks with the
    /// degree.
    [[nodiscard]] bool isEqualToNext(Size band) const {
        if (!fine.has(band) || !fine.has(band + 1) || !(coarse.has(band) || coarse.has(band + 1))) {
            return false;
        }
        const auto splitOn = [&](const Solved& level) {
            return square(level.of(band + 1).frequency / level.of(band).frequency) - 1;
        };
        const double change = std::min(changeOf(band), changeOf(band + 1));
        const double before = coarse.has(band) && coarse.has(band + 1) ? splitOn(coarse) : 0;
        return splitOn(fine) < 1e-10 + std::clamp(0.6 * before, 0.03 * change, 0.5 * change);
    }
};

class FittedModes final : public CellSolver {
public:
    FittedModes(const Task& task, const std::shared_ptr<const Structure>& structure, const ModeRequest& request)
        : top_(topFrequency(*structure, request)),
          shift_(square(top_) * (request.select == Select::Nearest ? 1 : -0.05)),
          elementSize_(request.fitting ? request.fitting->elementSize : elementSizeFor(*structure, top_)),
          mesh_(fitMesh(task, ApproximantSequence(structure, 0).level(0).crystals.front(), elementSize_)) {}

    void settleAt(Size degree) override { leastDegree_ = static_cast<int>(degree); }

    void prepareFor(const Task& task, const ModeRequest& request, const std::vector<Vector3>& blochs) override {
        const std::vector<Vector3> places = ReducedBasis::placesOfSnapshots(mesh_, blochs);
        const Size count = request.count + spareModes + ReducedBasis::furtherModes;
        for (const auto& [kind, system] : systems_) {
            if (request.select == Select::Nearest && kind.second >= leastDegree_ - 1 &&
                ReducedBasis::pays(system->space, count, std::ssize(places), std::ssize(blochs))) {
                task.progress(0, fmt::format("Modes of degree {} at {} k, for the path", kind.second, places.size()));
                try {
                    bases_.try_emplace(system.get(), task, system->factors, places, count, 3 * residualFor(request));
                } catch (const InputError&) {
                    // Without the memory for it, each point is solved by itself.
                    return;
                }
            }
        }
    }

    [[nodiscard]] ModeResult solve(const Task& task, const ModeRequest& request) const override {
        std::vector<Channel> channels;
        for (const Polarisation polarisation : {Polarisation::TM, Polarisation::TE}) {
            if (request.polarisation == Polarisation::Both || request.polarisation == polarisation) {
                channels.push_back({polarisation});
            }
        }
        int degree = firstDegree(request);
        if (request.fitting) {
            choose(request, std::move(solveAt(task, request, channels, degree, 1).front()), channels);
            return resultOf(task, request, channels, Eigen::ArrayXd::Zero(request.count));
        }
        // No fewer than two degrees will do, and each keeps a thread busy.
        std::vector<std::vector<Solved>> firstTwo = solveAt(task, request, channels, degree, 2);
        const auto solveLevel = [&](int level) -> std::optional<Level> {
            if (level > 1 && !isAffordable(task, request, channels, degree + 1)) {
                return std::nullopt;
            }
            degree += level > 0 ? 1 : 0;
            choose(request,
                   std::move(level < 2 ? firstTwo[level] : solveAt(task, request, channels, degree, 1).front()),
                   channels);
            Eigen::ArrayXd changes = Eigen::ArrayXd::Constant(request.count, NAN);
            for (Size place = 0; Channel & channel : level > 0 ? std::span(channels) : std::span<Channel>()) {
                findAgainOnCoarse(task, request, channel);
                for (Size band = channel.first; band < channel.end; ++band) {
                    changes(place++) = channel.changeOf(band);
                }
            }
            // One mode's change can be small by luck.
            changes = level > 0 ? changes.max(0.05 * changes.maxCoeff()).eval() : changes;
            return Level{std::pow(gridRefinement, -degree),
                         changes,
                         convergence::fittedElements(request.polarisation == Polarisation::TM),
                         {},
                         true};
        };
        const Refined refined = refine(solveLevel, [&](const Estimates& found) {
            // Along a path a point goes past the others' degree only if it must, since that makes a step in its bands.
            return found.errors.maxCoeff() + residualFor(request) <=
                   (leastDegree_ > 0 ? std::max(request.accuracy, request.leeway / 4) : request.accuracy);
        });
        return resultOf(task, request, channels, refined.errors);
    }

private:
    /// For the lowest modes, by Weyl's law.
    static double topFrequency(const Structure& structure, const ModeRequest& request) {
        const double states = static_cast<double>(request.count) / (request.frameDirection() ? 1 : 2) + 1;
        const double highest =
            std::sqrt(states * volumeOfCell(structure.torus.generators) / (pi * structure.range.mean));
        return request.select == Select::Nearest ? request.frequency : std::max(request.frequency, highest);
    }

    /// An eigenvalue's error is far smaller, but a velocity's is not.
    static double residualFor(const ModeRequest& request) { return std::clamp(0.05 * request.accuracy, 1e-11, 1e-5); }

    /// Lower ones would only be passed through.
    [[nodiscard]] int firstDegree(const ModeRequest& request) const {
        int degree = request.fitting ? request.fitting->degree
                                     : std::max(leastDegree_ - 1,
                                                std::clamp(static_cast<int>(0.8 - std::log10(request.accuracy)), 2, 7));
        while (degree < highestDegree - 1 && std::ssize(mesh_.points) * degree * degree < 3 * request.count + 24) {
            ++degree;
        }
        return degree;
    }

    [[nodiscard]] std::shared_ptr<const Factored> factored(const Task& task, Polarisation polarisation,
                                                           int degree) const {
        const std::lock_guard lock(mutex_);
        std::shared_ptr<const Factored>& system = systems_[{polarisation, degree}];
        if (!system) {
            task.progress(1 - std::pow(0.7, systems_.size()),
                          fmt::format("{} curved elements of degree {}", mesh_.triangles.size(), degree));
            system = std::make_shared<const Factored>(task, mesh_, polarisation, degree, shift_);
        }
        return system;
    }

    [[nodiscard]] bool isAffordable(const Task& task, const ModeRequest& request, const std::vector<Channel>& channels,
                                    int degree) const {
        const Size unknowns =
            channels.back().fine.system->space.unknowns * degree * degree / ((degree - 1) * (degree - 1));
        try {
            return degree <= highestDegree && unknowns <= unknownsForWave * request.maxWaves &&
                   std::ranges::all_of(channels, [&](const Channel& channel) {
                       return factored(task, channel.polarisation, degree) != nullptr;
                   });
        } catch (const InputError&) {
            return false;
        }
    }

    [[nodiscard]] std::vector<PlanarMode> findModes(const Task& task, const ModeRequest& request,
                                                    const Factored& system, Size count) const {
        if (const auto basis = bases_.find(&system); basis != bases_.end()) {
            std::vector<PlanarMode> modes = basis->second.modesAt(task, request.bloch, count);
            // Of a spare mode only the frequency is used.
            const auto isAccurate = [&](const PlanarMode& mode) {
                const auto isNearer = [&](const PlanarMode& other) {
                    return std::abs(other.frequency - top_) < std::abs(mode.frequency - top_);
                };
                return mode.residual <
                       residualFor(request) * (std::ranges::count_if(modes, isNearer) < request.count ? 1 : 10);
            };
            if (std::ssize(modes) == count && std::ranges::all_of(modes, isAccurate)) {
                return modes;
            }
        }
        return findPlanarModes(task, system.factors.pencilAt(task, request.bloch), count, residualFor(request));
    }

    /// Without the constant field.
    [[nodiscard]] std::vector<PlanarMode> modesOf(const Task& task, const ModeRequest& request, const Factored& system,
                                                  Size count) const {
        const bool isAtCentre = system.space.isAtCentre(request.bloch);
        std::vector<PlanarMode> modes = findModes(task, request, system, count + (isAtCentre ? 1 : 0));
        if (modes.front().band == 1 && isAtCentre) {
            modes.erase(modes.begin());
        } else if (PlanarMode& lowest = modes.front(); square(lowest.frequency) < 1e-3 * std::abs(shift_)) {
            lowest.frequency =
                std::sqrt(integrateModes(task, system.space, request.bloch, {&lowest, 1}).front().eigenvalue);
        }
        return modes;
    }

    /// Each channel, for each of so many degrees.
    [[nodiscard]] std::vector<std::vector<Solved>> solveAt(const Task& task, const ModeRequest& request,
                                                           const std::vector<Channel>& channels, int first,
                                                           int degrees) const {
        // The highest degree is factored by all threads. A lower one is then made and solved while that is solved.
        std::ranges::for_each(
            channels, [&](const Channel& channel) { (void)factored(task, channel.polarisation, first + degrees - 1); });
        std::vector<std::vector<Solved>> all(degrees, std::vector<Solved>(channels.size()));
        parallelFor(task, degrees * std::ssize(channels), 1, [&](Chunk job) {
            const int step = degrees - 1 - static_cast<int>(job.begin % degrees);
            Solved& own = all[step][job.begin / degrees];
            own.system = factored(task.quiet(task.threads()), channels[job.begin / degrees].polarisation, first + step);
            own.modes = modesOf(task.quiet(task.threads()), request, *own.system,
                                request.count + (request.fitting ? 0 : spareModes));
        });
        return all;
    }

    /// Makes a degree the latest, and chooses the bands.
    void choose(const ModeRequest& request, std::vector<Solved> latest, std::vector<Channel>& channels) const {
        std::vector<std::tuple<double, Size, Channel*>> candidates;
        for (Channel& channel : channels) {
            channel.coarse = std::exchange(channel.fine, std::move(latest[&channel - channels.data()]));
            channel.first = channel.end = 0;
            for (const PlanarMode& mode : channel.fine.modes) {
                candidates.emplace_back(std::abs(mode.frequency - (request.select == Select::Nearest ? top_ : 0)),
                                        mode.band, &channel);
            }
        }
        if (std::ssize(candidates) < request.count) {
            throw InputError("modes.count", "The mesh holds fewer modes than this. Ask for fewer.");
        }
        std::ranges::sort(candidates);
        for (const auto& [distance, band, channel] : std::span(candidates).first(request.count)) {
            channel->first = channel->end == 0 ? band : std::min(channel->first, band);
            channel->end = std::max(channel->end, band + 1);
        }
    }

    /// A lower degree has moved the bands up, and perhaps out of the window.
    void findAgainOnCoarse(const Task& task, const ModeRequest& request, Channel& channel) const {
        Solved& coarse = channel.coarse;
        for (int attempt = 0;
             attempt < 3 && channel.end > 0 && !(coarse.has(channel.first) && coarse.has(channel.end - 1)); ++attempt) {
            const Size lacking =
                std::max(channel.end - 1 - coarse.modes.back().band, coarse.modes.front().band - channel.first);
            coarse.modes =
                modesOf(task, request, *coarse.system, std::ssize(coarse.modes) + (2 << attempt) * (lacking + 1));
        }
    }

    /// Gives the frequency at which the count cuts through equal modes, or else 0.
    static double separate(const Task& task, const ModeRequest& request, Channel& channel, bool onCoarseToo) {
        std::array<std::vector<std::span<PlanarMode>>, 2> runs;
        double cutAt = 0;
        for (Size first = channel.fine.modes.front().band, end = first + 1; first < channel.end; first = end++) {
            while (channel.isEqualToNext(end - 1)) {
                ++end;
            }
            if (end - first > 1 && end > channel.first) {
                runs[0].push_back(channel.fine.between(first, end));
                if (onCoarseToo && channel.coarse.has(first) && channel.coarse.has(end - 1)) {
                    runs[1].push_back(channel.coarse.between(first, end));
                }
                cutAt = first < channel.first || end > channel.end ? channel.fine.of(first).frequency : cutAt;
            }
        }
        separateEqualModes(task, channel.fine.system->space, request.bloch, runs[0]);
        if (!runs[1].empty()) {
            separateEqualModes(task, channel.coarse.system->space, request.bloch, runs[1]);
        }
        return cutAt;
    }

    /// With all but their errors in frequency.
    static std::vector<Mode> describe(const Task& task, const ModeRequest& request, Channel& channel, bool compares) {
        const auto integralsOn = [&](Solved& level) {
            return integrateModes(task, level.system->space, request.bloch, level.between(channel.first, channel.end));
        };
        const std::vector<ModeIntegrals> fine = integralsOn(channel.fine);
        const std::vector<ModeIntegrals> coarse =
            compares && channel.coarse.has(channel.first) && channel.coarse.has(channel.end - 1)
                ? integralsOn(channel.coarse)
                : std::vector<ModeIntegrals>();
        std::vector<Mode> modes;
        for (const ModeIntegrals& own : fine) {
            const Size place = std::ssize(modes);
            const PlanarMode& planar = channel.fine.of(channel.first + place);
            Mode& mode =
                modes.emplace_back(Mode{square(planar.frequency), planar.frequency, own.weight, planar.residual, 0,
                                        false, own.groupVelocity, own.ipr, 1, own.highEpsilonShare,
                                        channel.polarisation, request.select == Select::Nearest ? planar.band : 0});
            mode.lastChange =
                channel.coarse.has(planar.band) ? channel.coarse.of(planar.band).frequency - planar.frequency : NAN;
            if (!coarse.empty()) {
                // The peak is looked for on a lattice of points.
                constexpr double errorOfPeak = 0.01;
                mode.velocityError = (own.groupVelocity - coarse[place].groupVelocity).norm();
                mode.volume = own.volume;
                mode.volumeError = std::abs(own.volume - coarse[place].volume) + errorOfPeak * own.volume;
                mode.volumeIsMagnetic = channel.fine.system->space.hasCorners;
            }
        }
        return modes;
    }

    [[nodiscard]] ModeResult resultOf(const Task& task, const ModeRequest& request, std::vector<Channel>& channels,
                                      const Eigen::ArrayXd& errors) const {
        ModeResult result;
        result.product = "factors";
        result.fineness = channels.front().fine.system->space.basis.degree();
        result.fitting = {elementSize_, static_cast<int>(result.fineness)};
        const auto grid = request.withEnergyProfile
                              ? std::make_unique<CellGrid>(task, mesh_.crystal, spacingOfFields(*mesh_.crystal, top_))
                              : nullptr;
        const bool compares = request.withEnergyProfile || request.select == Select::Nearest;
        std::vector<Mode> modes;
        std::vector<CellField> fields;
        for (Channel& channel : channels) {
            const ElementSpace& space = channel.fine.system->space;
            result.unknowns += space.unknowns;
            if (channel.end > 0) {
                result.cutAt = std::max(result.cutAt, separate(task, request, channel, compares));
                std::ranges::copy(describe(task, request, channel, compares), std::back_inserter(modes));
            }
            if (channel.end > 0 && grid && space.hasTouchingCorners) {
                result.notes.push_back(
                    {Code::Remark,
                     "E is infinite where corners touch, so the IPR of a TE mode is that of its magnetic energy."});
            }
            if (channel.end > 0 && grid) {
                std::ranges::move(
                    fieldsOnGrid(task, space, request.bloch, channel.fine.between(channel.first, channel.end), *grid),
                    std::back_inserter(fields));
            }
        }
        std::vector<Size> order(modes.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, {}, [&](Size place) { return modes[place].frequency; });
        std::vector<CellField> ordered;
        for (const Size place : order) {
            Mode& mode = result.modes.emplace_back(modes[place]);
            mode.errorEstimate = std::min(1.0, errors(place) + mode.residual + roundingOfFactors);
            mode.converged = request.fitting || mode.errorEstimate <= request.tolerated();
            if (grid) {
                ordered.push_back(std::move(fields[place]));
            }
        }
        if (grid) {
            adoptWaves(task, ordered, result);
            result.grid = grid->shape();
        }
        result.converged = std::ranges::all_of(result.modes, &Mode::converged);
        if (!result.converged) {
            const double worst = std::ranges::max(result.modes, {}, &Mode::errorEstimate).errorEstimate;
            result.notes.push_back(Diagnostic{Code::NotConverged,
                                              fmt::format("Not converged: the estimated error is {}, on elements of "
                                                          "degree {}, the highest that {}. Ask for less accuracy.",
                                                          errorBesideGoal(worst, request.tolerated()), result.fineness,
                                                          result.fineness < highestDegree ? "fits" : "rounding allows")}
                                       .mendedByAccuracy("modes.accuracy", worst));
        }
        return result;
    }

    static constexpr double roundingOfFactors = 1e-11;

    /// About the highest frequency that is wanted.
    double top_;
    double shift_;
    double elementSize_;
    FittedMesh mesh_;
    int leastDegree_ = 0;
    std::map<const Factored*, ReducedBasis> bases_;
    mutable std::mutex mutex_;
    mutable std::map<std::pair<Polarisation, int>, std::shared_ptr<const Factored>> systems_;
};

} // namespace

std::unique_ptr<CellSolver> solverByFitting(const Task& task, const std::shared_ptr<const Structure>& structure,
                                            const ModeRequest& request) {
    return std::make_unique<FittedModes>(task, structure, request);
}

} // namespace quasiscope
