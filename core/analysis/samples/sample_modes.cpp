// A strip below the real axis is covered by discs, in each of which every pole is found. A disc shrinks where poles
// crowd, so the depth of the strip, which is the least Q that none is missed at, follows from the smallest.

#include "core/analysis/samples/sample_modes.h"

#include "core/analysis/samples/mode_volume.h"

namespace quasiscope {
namespace {

/// A disc covers a square of this half side, over its radius.
constexpr double squareInDisc = 0.7;
constexpr Size mostPolesInDisc = 14;
constexpr Size farFieldPoints = 360;

struct FoundPole {
    SampleMode mode;
    double inverseVolume = 0;
    Eigen::VectorXcf signature;
    std::size_t disc = 0;
    bool isListed = false;
};

struct SearchedDisc {
    double centre;
    double radius;

    [[nodiscard]] double low() const { return centre - squareInDisc * radius; }
    [[nodiscard]] double high() const { return centre + squareInDisc * radius; }
};

double fieldToleranceFor(const SampleModeRequest& request) {
    return std::min(1e-3, 0.1 * std::sqrt(request.accuracy));
}

/// The Q below which dispersion may hide poles between two frequencies. The search starts from T taken as linear, so it
/// is sure only as deep as ε changes by a quarter. And in TE, surface plasmons of every order crowd where a metal's ε
/// is minus its neighbour's, all with nearly the Q of f·ε′/2·Im ε, and no mesh holds them all.
double qualityHiddenByDispersion(const Sample& sample, const std::array<double, 2>& range) {
    constexpr int steps = 200;
    double most = 0;
    for (const Dispersion& filling : sample.fillings) {
        for (int step = 0; step <= steps && filling.varies(); ++step) {
            const double frequency = std::lerp(range[0], range[1], static_cast<double>(step) / steps);
            const Complex value = filling.at(frequency);
            const double slope = std::abs(filling.at(1.0001 * frequency) - value) / 1e-4;
            const bool hasPlasmons = !sample.isTm && value.real() < -0.7 && value.real() > -1.5 * sample.range.max;
            most =
                std::max({most, 2 * slope / std::abs(value), hasPlasmons ? slope / std::max(value.imag(), 1e-12) : 0});
        }
    }
    return std::min(most, SampleMode::highestQuality);
}

/// The search at one degree.
class StripSearch {
public:
    StripSearch(const Task& task, std::shared_ptr<const OpenEquation> equation, const SampleModeRequest& request)
        : task_(task), equation_(std::move(equation)), request_(request) {
        if (request.dipole) {
            dipole_.emplace(*equation_, ElementFinder(*equation_).at(request.dipole->position).value(),
                            request.dipole->direction);
        }
        request.to > 0 ? searchRange() : searchNearest();
    }

    std::vector<FoundPole> poles;
    std::array<double, 2> searched{};
    double depth = 0;
    bool isNearestOfAll = false;

private:
    void addDisc(double centre, Size wanted, double radius = HUGE_VAL) {
        const OpenFactors factors(task_, *equation_, centre);
        const PoleDisc disc = PoleSearch(task_, factors).find(wanted, radius, fieldToleranceFor(request_));
        discs_.push_back({centre, disc.radius});
        for (const Pole& pole : disc.poles) {
            const OpenField field(equation_, pole.frequency, pole.nodal);
            Eigen::VectorXd power = Eigen::VectorXd::NullaryExpr(farFieldPoints, [&](Size step) {
                return abs2(field.farAmplitudeAt(twoPi * static_cast<double>(step) / farFieldPoints));
            });
            FoundPole& found = poles.emplace_back();
            found.mode.frequency = pole.frequency;
            found.mode.isTm = equation_->sample.isTm;
            found.mode.degree = equation_->space.basis.degree();
            found.mode.farField = power / power.mean();
            found.inverseVolume = inverseVolumeOf(pole, disc.poles, dipole_ ? *dipole_ : dipoleAtPeak(*equation_, pole),
                                                  request_.accuracy / 2);
            found.signature = signatureOf(*equation_, pole.nodal);
            found.disc = discs_.size() - 1;
        }
        // Where discs overlap, a pole belongs to the one that it lies deepest in.
        std::erase_if(poles, [&](const FoundPole& found) {
            const auto shareOf = [&](const SearchedDisc& each) {
                return std::abs(found.mode.frequency - each.centre) / each.radius;
            };
            return &*std::ranges::min_element(discs_, {}, shareOf) != &discs_[found.disc];
        });
    }

    /// Adds discs until the squares in them reach from one frequency to another, in either direction.
    bool cover(double start, double end) {
        constexpr int mostTries = 6;
        const double sign = end > start ? 1 : -1;
        // A Q that is asked for says how deep to look.
        const double enough =
            request_.leastQuality > 0 ? std::max(start, end) / (2 * squareInDisc * request_.leastQuality) : 0;
        const double widest = std::max(enough, std::abs(end - start) / 12);
        double step = discs_.empty() ? 0 : 0.9 * squareInDisc * discs_.back().radius;
        for (int tries = 0; sign * (end - start) > 0;) {
            const auto holder = std::ranges::find_if(discs_, [&](const SearchedDisc& disc) {
                return sign > 0 ? disc.low() <= start && start < disc.high()
                                : disc.low() < start && start <= disc.high();
            });
            if (holder != discs_.end()) {
                start = sign > 0 ? holder->high() : holder->low();
                step = 0.85 * squareInDisc * holder->radius;
                tries = 0;
            } else if (++tries > mostTries) {
                return false;
            } else {
                if (request_.to > 0) {
                    task_.progress((start - request_.from) / (request_.to - request_.from), "Finding resonances");
                }
                addDisc(start + sign * std::min(step, std::abs(end - start) / 2),
                        tries > 2 ? 2 * mostPolesInDisc : mostPolesInDisc,
                        request_.leastQuality > 0 ? widest : HUGE_VAL);
                step = std::min(step / 2, 0.85 * squareInDisc * discs_.back().radius);
            }
            searched[sign > 0 ? 1 : 0] = sign > 0 ? std::min(start, end) : std::max(start, end);
        }
        return true;
    }

    [[nodiscard]] double coveredDepth() const {
        constexpr int steps = 2000;
        double least = HUGE_VAL;
        for (int step = 0; step <= steps; ++step) {
            const double place = std::lerp(searched[0], searched[1], static_cast<double>(step) / steps);
            double most = 0;
            for (const auto& [centre, radius] : discs_) {
                most = std::max(most, square(radius) - square(place - centre));
            }
            least = std::min(least, most);
        }
        return std::sqrt(least);
    }

    /// Those in the strip.
    Size list() {
        depth = coveredDepth();
        for (FoundPole& found : poles) {
            const Complex frequency = found.mode.frequency;
            found.isListed = frequency.real() >= searched[0] && frequency.real() <= searched[1] &&
                             -frequency.imag() <= depth && found.mode.quality() >= request_.leastQuality;
        }
        return std::ranges::count(poles, true, &FoundPole::isListed);
    }

    void searchRange() {
        searched = {request_.from, request_.from};
        cover(request_.from, request_.to);
        list();
    }

    void searchNearest() {
        constexpr int mostWidenings = 8;
        const double target = request_.from;
        addDisc(target, request_.leastQuality > 0 ? mostPolesInDisc : std::min(request_.count, 2 * mostPolesInDisc));
        searched = {discs_[0].low(), discs_[0].high()};
        depth = squareInDisc * discs_[0].radius;
        Size found = 0;
        for (FoundPole& each : poles) {
            each.isListed = each.mode.quality() >= request_.leastQuality;
            found += each.isListed ? 1 : 0;
        }
        isNearestOfAll = found >= request_.count && request_.leastQuality == 0;
        // Far from the target the mesh would not suit, and below it the modes run out.
        const double farthest = 0.5 * target;
        double reach = searched[1] - target;
        for (int round = 0; found < request_.count && round < mostWidenings && reach < farthest; ++round) {
            reach = std::min(2 * reach, farthest);
            if (!(cover(searched[1], target + reach) && cover(searched[0], target - reach))) {
                reach = farthest;
            }
            found = list();
        }
        std::ranges::stable_sort(poles, {},
                                 [&](const FoundPole& each) { return std::abs(each.mode.frequency - target); });
        for (Size listed = 0; FoundPole & each : poles) {
            each.isListed = each.isListed && listed++ < request_.count;
            if (const double distance = std::abs(each.mode.frequency.real() - target);
                !each.isListed && listed > request_.count && -each.mode.frequency.imag() <= depth) {
                searched = {std::max(searched[0], target - distance), std::min(searched[1], target + distance)};
            }
        }
    }

    const Task& task_;
    std::shared_ptr<const OpenEquation> equation_;
    const SampleModeRequest& request_;
    std::optional<Dipole> dipole_;
    std::vector<SearchedDisc> discs_;
};

/// Each pole has three quantities, and comes from the one of the last level that it is most like.
Eigen::MatrixXd ancestryOf(const std::vector<FoundPole>& poles, const std::vector<FoundPole>& before) {
    constexpr float leastOverlap = 0.55F;
    Eigen::MatrixXd ancestry = Eigen::MatrixXd::Zero(3 * std::ssize(poles), 3 * std::max<Size>(1, std::ssize(before)));
    for (Size pole = 0; pole < std::ssize(poles); ++pole) {
        float best = leastOverlap;
        for (Size old = 0; old < std::ssize(before); ++old) {
            const Complex frequency = poles[pole].mode.frequency;
            if (const float overlap = std::abs(before[old].mode.frequency - frequency) < 0.05 * frequency.real()
                                          ? std::abs(poles[pole].signature.dot(before[old].signature))
                                          : 0;
                overlap > best) {
                best = overlap;
                ancestry.middleRows<3>(3 * pole).setZero();
                ancestry.block<3, 3>(3 * pole, 3 * old).setIdentity();
            }
        }
    }
    return ancestry;
}

} // namespace

bool SampleModeRequest::isMetBy(const SampleMode& mode) const {
    return mode.error <= accuracy && mode.qualityError <= std::max(0.01, 10 * accuracy);
}

void keepNearest(const SampleModeRequest& request, SampleModes& found) {
    std::vector<SampleMode>& modes = found.modes;
    std::ranges::stable_sort(modes, {},
                             [&](const SampleMode& mode) { return std::abs(mode.frequency - request.from); });
    for (; std::ssize(modes) > request.count; modes.pop_back()) {
        if (const double frequency = modes.back().frequency.real(); modes.back().quality() >= found.leastQuality) {
            found.searched[frequency > request.from ? 1 : 0] =
                std::clamp(frequency, found.searched[0], found.searched[1]);
        }
    }
    std::ranges::stable_sort(modes, {}, [](const SampleMode& mode) { return mode.frequency.real(); });
}

std::shared_ptr<const OpenMesh> meshForModes(const Task& task, const std::shared_ptr<const Sample>& sample,
                                             const SampleModeRequest& request) {
    return fitOpenMesh(task, sample, request.top(),
                       request.dipole ? std::optional(request.dipole->position) : std::nullopt);
}

SampleModes findSampleModes(const Task& task, const std::shared_ptr<const Sample>& sample,
                            const SampleModeRequest& request) {
    task.progress(0, "Meshing the sample");
    const SampleLevels levels(meshForModes(task, sample, request), false);
    SampleModes result;
    std::vector<FoundPole> poles;
    const auto solve = [&](int number) -> std::optional<Level> {
        const std::shared_ptr<const OpenEquation> equation = levels.at(task, number);
        if (!equation) {
            return std::nullopt;
        }
        const auto shareAt = [](int level) {
            return level < 3 ? 0.1 * level * (level + 1) : 1 - std::pow(0.6, level - 1);
        };
        const Task step = task.part(shareAt(number), shareAt(number + 1));
        step.progress(0, "Finding resonances");
        StripSearch search(step, equation, request);
        result = {{},
                  search.searched,
                  std::max(request.leastQuality, search.searched[1] / (2 * search.depth)),
                  equation->space.unknowns,
                  search.isNearestOfAll};
        Level level = levels.levelOf(number, Eigen::ArrayXd(3 * search.poles.size()));
        for (Size place = 0; const FoundPole& found : search.poles) {
            level.values.segment<3>(3 * place++) << found.mode.frequency.real(), found.mode.frequency.imag(),
                found.inverseVolume;
        }
        level.ancestry = ancestryOf(search.poles, poles);
        poles = std::move(search.poles);
        return level;
    };
    int solved = 0;
    refine(solve, [&](const Estimates& estimates) {
        for (Size place = 0; FoundPole & found : poles) {
            const Eigen::Array3d errors = estimates.errors.segment<3>(3 * place++);
            SampleMode& mode = found.mode;
            mode.error = 2 * errors(0) / mode.frequency.real() + square(fieldToleranceFor(request));
            // What the search leaves in the field moves the loss by its square.
            const double ofSearch =
                std::min(square(PoleSearch::shareOfLeak), 2 * mode.quality() * square(fieldToleranceFor(request)));
            // Its own change can be small by luck, but it is no better than the frequency.
            mode.qualityError = mode.isLowerBound()
                                    ? 0
                                    : std::max(errors(1) / std::abs(mode.frequency.imag()), 3 * mode.error) + ofSearch;
            mode.volumeError = errors(2) / std::abs(found.inverseVolume) + 2 * fieldToleranceFor(request);
            mode.volume = mode.volumeError < 1 ? 1 / found.inverseVolume : request.dipole ? HUGE_VAL : NAN;
            mode.converged = request.isMetBy(mode);
            if (found.isListed) {
                result.modes.push_back(mode);
            }
        }
        return ++solved > 1 && std::ranges::all_of(result.modes, &SampleMode::converged);
    });
    std::ranges::stable_sort(result.modes, {}, [](const SampleMode& mode) { return mode.frequency.real(); });
    if (const double hidden = qualityHiddenByDispersion(*sample, result.searched); hidden > result.leastQuality) {
        result.leastQuality = hidden;
        result.isNearestOfAll = false;
        result.isLimitedByMaterial = true;
    }
    return result;
}

std::vector<Pole> polesOfModes(const Task& task, const OpenEquation& equation, const std::vector<SampleMode>& modes,
                               double tolerance) {
    return polesNear(task, equation, modes.front().frequency.real(), tolerance, [&](std::vector<Pole>& poles) {
        std::vector<Pole> chosen;
        for (const SampleMode& mode : modes) {
            const auto distanceOf = [&](const Pole& pole) { return std::abs(pole.frequency - mode.frequency); };
            if (const auto pole = std::ranges::min_element(poles, {}, distanceOf);
                pole != poles.end() && distanceOf(*pole) < 1e-5 * mode.frequency.real()) {
                chosen.push_back(std::move(*pole));
                poles.erase(pole);
            }
        }
        poles = std::move(chosen);
        return poles.size() == modes.size();
    });
}

FieldSource fieldOfSampleMode(const Task& task, const std::shared_ptr<const Sample>& sample,
                              const SampleModeRequest& request, Complex frequency, int degree) {
    task.progress(0, "Finding the mode's field");
    const auto equation = std::make_shared<const OpenEquation>(task, meshForModes(task, sample, request), degree);
    const std::vector<Pole> poles = polesOfModes(task, *equation, {{.frequency = frequency}}, 1e-3);
    if (poles.empty()) {
        throw InputError("", "The sample has no mode where this result has one. Solve its design again.");
    }
    const Pole& pole = poles.front();
    const Dipole peak = dipoleAtPeak(*equation, pole);
    const Complex electric = peak.feltIn(pole.nodal) *
                             (sample->isTm ? 1 : Complex(0, 1) / (twoPi * frequency * peak.permittivityAt(frequency)));
    return sourceOf(std::make_shared<const OpenField>(equation, pole.frequency, pole.nodal / electric));
}

} // namespace quasiscope
