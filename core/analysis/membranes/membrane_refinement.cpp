#include "core/analysis/membranes/membrane_refinement.h"

#include "core/engines/convergence.h"
#include "core/engines/membranes/membrane_field.h"

namespace quasiscope {

Eigen::ArrayXcd MembraneRefinement::Family::frequencies() const {
    std::vector<Size> twins;
    std::ranges::transform(tracks, std::back_inserter(twins), &Track::twin);
    return twins.front() < 0 ? poles.frequencies.array().eval() : meansOfTwins(poles.frequencies, twins);
}

MembraneRefinement::Family MembraneRefinement::Family::only(const std::function<bool(Size)>& isKept) const {
    std::vector<Size> numbers;
    std::vector<Track> kept;
    for (Size pole = 0; pole < poles.size(); ++pole) {
        if (isKept(pole)) {
            numbers.push_back(pole);
            kept.push_back(tracks[pole]);
        }
    }
    return {{equation, poles.only(numbers)}, kept};
}

MembraneRefinement::MembraneRefinement(const Task& task, const MembraneLevels& levels, const ResonanceRequest& request,
                                       const SelectionRules& rules)
    : task_(task), levels_(levels), request_(request), rules_(rules), tolerance_(0.1 * request.effort.accuracy),
      centre_(request.target * (1 + 1.2 * levels.biasAt(0))),
      margin_(request.target * (0.5 * levels.biasAt(0) + 5e-4)) {}

void MembraneRefinement::search() {
    families_.clear();
    radius_ = HUGE_VAL;
    std::vector<double> distances;
    const bool splits = levels_.stack.isMirrored() && request_.choice.parity == 0;
    for (const int parity : splits ? std::vector{1, -1} : std::vector{request_.choice.parity}) {
        const auto equation = std::make_shared<const MembraneEquation>(task_, levels_.stack, request_.bloch, parity,
                                                                       levels_.at(0), centre_);
        Family& family = families_.emplace_back(Family{
            {equation, MembraneSearch(task_, *equation, tolerance_).findNearest(request_.count, margin_, distances)}});
        radius_ = std::min(radius_, family.poles.radius);
        for (const Complex pole : family.poles.frequencies) {
            family.tracks.push_back({pole.real()});
            distances.push_back(std::abs(pole - centre_));
        }
        std::ranges::sort(distances);
    }
    const double reach = std::ssize(distances) >= request_.count ? distances[request_.count - 1] + margin_ : HUGE_VAL;
    radius_ = std::min(radius_, reach);
    for (Family& family : families_) {
        family = family.only([&](Size pole) { return std::abs(family.poles.frequencies(pole) - centre_) <= reach; });
    }
}

void MembraneRefinement::isolateCavities() {
    // A Gaussian has this when its full width at half height is two fifths of the cell.
    constexpr double leastLocalisation = 0.6;
    for (std::size_t number = 0, given = families_.size(); number < given; ++number) {
        const Family all = families_[number];
        std::vector<bool> isTrapped;
        for (const auto& field : all.poles.fields.colwise()) {
            isTrapped.push_back(localisationOf(*all.equation, field) > leastLocalisation);
        }
        if (std::ranges::count(isTrapped, true) == 0) {
            continue;
        }
        task_.progress(0.15, "Averaging over the zone");
        const ZoneAverage average(task_, levels_, all.only([&](Size pole) { return isTrapped[pole]; }), tolerance_);
        if (!average.corrections.leftCols<2>().allFinite()) {
            continue;
        }
        families_[number] = all.only([&](Size pole) { return !isTrapped[pole]; });
        Family& trapped = families_.emplace_back(Family{average.typical});
        for (Size pole = 0; pole < trapped.poles.size(); ++pole) {
            Track& track = trapped.tracks.emplace_back(
                Track{trapped.poles.frequencies(pole).real(), average.corrections.row(pole), average.twins[pole]});
            track.mode.isOfIsolatedCavity = true;
            track.mode.farField = average.farFields[pole];
        }
    }
}

Eigen::MatrixXd MembraneRefinement::follow(int level) {
    Eigen::MatrixXd ancestry(0, quantities_);
    for (Family& family : families_) {
        Eigen::MatrixXd shares;
        Family next{family.followedTo(task_, levels_.at(level), family.equation->grid.bloch, tolerance_, shares)};
        for (const auto& row : shares.rowwise()) {
            Size parent = 0;
            row.maxCoeff(&parent);
            next.tracks.push_back(family.tracks[parent]);
            ancestry.conservativeResizeLike(Eigen::MatrixXd::Zero(ancestry.rows() + 1, quantities_));
            for (Size old = 0; old < row.size(); ++old) {
                ancestry(ancestry.rows() - 1, family.tracks[old].place) = row(old);
            }
        }
        family = std::move(next);
    }
    return ancestry;
}

// With no accuracy given, a large cell stops where its modes will do and the next level would take many seconds.
bool MembraneRefinement::isWorthSolving(int level) const {
    constexpr double roughError = 0.01;
    double work = 0;
    bool willDo = true;
    for (const Family& family : families_) {
        work += levels_.unknownsAt(level) * static_cast<double>(family.poles.size());
        willDo = willDo && std::ranges::all_of(family.tracks, [](const Track& track) {
                     return track.mode.converged && track.mode.error <= roughError;
                 });
    }
    const bool isTooLong =
        request_.effort.leeway > 0 && work > (willDo ? 1e6 : 20e3 * static_cast<double>(request_.effort.mostWaves));
    return work > 0 && (level < 3 || (!isTooLong && levels_.allow(level, request_.effort.mostWaves)));
}

std::optional<Level> MembraneRefinement::solve(int level) {
    Level frequencies{1 / levels_.resolutionAt(level), {}, convergence::membraneGrids(levels_.isSharp)};
    if (level == 0) {
        task_.progress(0, "Looking for poles");
        search();
        if (request_.isolatesCavities && std::ranges::any_of(levels_.stack.stack->layers, [](const Layer& layer) {
                return layer.pattern && layer.pattern->hasDefect;
            })) {
            isolateCavities();
        }
    }
    std::erase_if(families_, [](const Family& family) { return family.poles.size() == 0; });
    if (!isWorthSolving(level)) {
        return std::nullopt;
    }
    if (level > 0) {
        task_.progress(1 - std::pow(0.7, level), "Refining the modes");
        frequencies.ancestry = follow(level);
    }
    level_ = level;
    std::array<std::vector<double>, 4> values;
    quantities_ = 0;
    for (Family& family : families_) {
        for (const bool magnetic : {false, true}) {
            std::ranges::copy(inverseVolumesOf(task_, *family.equation, family.poles, magnetic),
                              std::back_inserter(values[magnetic ? 3 : 2]));
        }
        for (Size pole = 0; Track & track : family.tracks) {
            track.place = quantities_++;
            values[0].push_back(family.frequencies()(pole).real());
            values[1].push_back(-family.frequencies()(pole++).imag());
        }
    }
    frequencies.values = Eigen::ArrayXd::Map(values[0].data(), quantities_);
    for (const int other : {0, 1, 2}) {
        Convergence convergence = convergence::inSize(frequencies.convergence);
        // At a sharp corner the peak of E grows without end.
        convergence.leastOrder = other == 1 ? 0.3 : convergence.leastOrder;
        estimates_[other] =
            others_[other].add({frequencies.step, Eigen::ArrayXd::Map(values[1 + other].data(), quantities_),
                                convergence, frequencies.ancestry});
    }
    return frequencies;
}

void MembraneRefinement::judgeLossOf(const Family& family, Size pole, double error, Track& track) const {
    Resonance& mode = track.mode;
    const Complex own = family.frequencies()(pole);
    const bool isSharp = -2 * leastQualityOfBound * own.imag() < own.real();
    if (level_ == levelOfFields && isSharp && !mode.isOfIsolatedCavity && !rules_.isUnderLightLine(own.real())) {
        const auto faces = outerFacesOf(*family.equation, family.poles.fields.col(pole),
                                        2 * levels_.stack.greatestIndex() * own.real());
        track.isBound = rules_.forbidRadiation(own.real(), {faces.begin(), faces.end()});
    }
    mode.isLowerBound = false;
    if (!mode.isOfIsolatedCavity && (track.isBound || rules_.isUnderLightLine(mode.frequency.real()))) {
        mode.frequency.imag(0);
        mode.qualityError = 0;
        mode.farField.clear();
        return;
    }
    const double factor = track.correction(ZoneAverage::Factor);
    const double loss = std::max(-own.imag(), 0.0) * factor;
    const double ofLevels = factor * (error + family.poles.errors(pole).imag() / 3);
    mode.frequency.imag(-loss);
    const double floor = judgeLossOnGrids(mode, levels_.stack.qualityOfSampling,
                                          ofLevels + loss * track.correction(ZoneAverage::ErrorOfFactor));
    track.isSettled = track.isSettled && ofLevels <= std::max(qualityAccuracy * loss, floor);
    if (!mode.isOfIsolatedCavity) {
        mode.farField = mode.isLowerBound ? std::vector<LeavingWave>() : farFieldOf(family, pole);
    }
}

void MembraneRefinement::judge(const Estimates& frequencies) {
    for (Family& family : families_) {
        const MembraneEquation& equation = *family.equation;
        for (Size pole = 0; Track & track : family.tracks) {
            Resonance& mode = track.mode;
            const Complex own = family.poles.frequencies(pole);
            mode.frequency = frequencies.values(track.place) + track.correction(ZoneAverage::Shift);
            mode.level = level_;
            // Three levels can lie on a false trend by luck, within a share of the bias.
            const double ofLevels =
                2 * (frequencies.errors(track.place) + family.poles.errors(pole).real() / 3) / own.real() +
                0.6 * levels_.biasAt(level_) + equation.errorOfLinearityAt(own);
            mode.error = std::fmin(1.0, ofLevels + 2 * track.correction(ZoneAverage::ErrorOfShift) / own.real());
            track.isSettled = ofLevels <= request_.effort.accuracy;
            judgeLossOf(family, pole, estimates_[0].errors(track.place), track);
            mode.volumeIsMagnetic = estimates_[1].errors(track.place) > 0.3 * estimates_[1].values(track.place);
            const Estimates& inverse = estimates_[mode.volumeIsMagnetic ? 2 : 1];
            mode.volumeError = inverse.errors(track.place) / inverse.values(track.place);
            mode.volume = mode.volumeError < 1 ? 1 / inverse.values(track.place) : NAN;
            mode.converged = hasConverged(mode, request_.effort);
            if (level_ == levelOfFields) {
                mode.onGrid = {levels_.tunedTo, equation.depth.parity, equation.grid.bloch, own};
            }
            ++pole;
        }
    }
}

double MembraneRefinement::reachOfWanted() const {
    std::vector<double> distances;
    for (const Family& family : families_) {
        for (const Track& track : family.tracks) {
            distances.push_back(std::abs(track.mode.frequency.real() - request_.target));
        }
    }
    std::ranges::sort(distances);
    return distances[std::min(request_.count, std::ssize(distances)) - 1];
}

bool MembraneRefinement::checkSearch() {
    double least = HUGE_VAL;
    double most = -HUGE_VAL;
    for (const Family& family : families_) {
        for (const Track& track : family.tracks) {
            least = std::min(least, track.first - track.mode.frequency.real());
            most = std::max(most, track.first - track.mode.frequency.real());
        }
    }
    // Modes that are nearer only by less than their errors make no difference.
    const double slack = 0.15 * std::abs(most) + tolerance_ * request_.target;
    const double needed =
        reachOfWanted() - slack + std::max(centre_ - least - request_.target, request_.target + most - centre_);
    const bool isCovered = radius_ > std::max(needed, 0.0);
    searchedQuality_ =
        isCovered ? centre_ / (2 * std::sqrt(square(radius_) - square(std::max(needed, 0.0)))) : HUGE_VAL;
    if (!isCovered) {
        centre_ = request_.target + (least + most) / 2;
        margin_ = std::clamp(1.3 * (most - least), margin_, std::max(margin_, 0.05 * request_.target));
    }
    return isCovered;
}

// Much of their errors is common to all, and does not change their order.
void MembraneRefinement::dropFarModes() {
    const double reach = reachOfWanted();
    for (Family& family : families_) {
        family = family.only([&](Size pole) {
            const Resonance& mode = family.tracks[pole].mode;
            const double toCome = std::abs(mode.frequency.real() - family.poles.frequencies(pole).real());
            return std::abs(mode.frequency.real() - request_.target) <= reach + 0.3 * toCome + 3e-4 * request_.target;
        });
    }
}

std::vector<Resonance> MembraneRefinement::modes() const {
    std::vector<Resonance> all;
    for (const Family& family : families_) {
        for (const Track& track : family.tracks) {
            if (track.mode.quality() >= leastQuality) {
                all.push_back(track.mode);
                all.back().searchedQuality = std::max(MembraneSearch::leastSearchedQuality, searchedQuality_);
            }
        }
    }
    return all;
}

std::vector<Resonance> MembraneRefinement::run(const std::function<void(std::vector<Resonance>)>& tell) {
    constexpr int mostSearches = 3;
    bool isAimed = false;
    for (int searches = 1; !isAimed; ++searches) {
        isAimed = true;
        others_ = {};
        const auto isSettled = [&](const Estimates& frequencies) {
            judge(frequencies);
            if (tell) {
                tell(modes());
            }
            isAimed = level_ != 1 || checkSearch() || searches == mostSearches || radius_ == 0;
            if (level_ > 0) {
                dropFarModes();
            }
            return std::ranges::all_of(
                families_, [](const Family& family) { return std::ranges::all_of(family.tracks, &Track::isSettled); });
        };
        refine([&](int level) { return isAimed ? solve(level) : std::nullopt; }, isSettled);
    }
    return modes();
}

} // namespace quasiscope
