#include "core/analysis/membranes/quality_map.h"

#include "core/analysis/membranes/membrane_modes.h"
#include "core/analysis/membranes/zone_average.h"
#include "core/analysis/resonances/resonances.h"
#include "core/engines/convergence.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

/// Of the frequency, for each pole.
constexpr double toleranceOfMap = 1e-5;
constexpr const char* noModeIsNear =
    "No sharp mode was found near this frequency. Solve for the modes, and set it to one of theirs.";

/// One pole, with its neighbours. A band is told from those by their order, since a field goes straight through a
/// narrow gap.
struct RankedPole {
    MembraneFamily family;
    /// Its place among them, by frequency.
    Size rank = 0;

    [[nodiscard]] Size pole() const { return ascendingOrder(family.poles.frequencies.real())[rank]; }
    [[nodiscard]] Complex frequency() const { return family.poles.frequencies(pole()); }
    /// Only the neighbours within `window` are taken along.
    [[nodiscard]] RankedPole followedTo(const Task& task, const MembraneLevel& level, const Vector2& bloch,
                                        double window) const {
        const Eigen::ArrayXd offsets = family.poles.frequencies.real().array() - frequency().real();
        std::vector<Size> kept = ascendingOrder(offsets);
        const Size below = (offsets < -window).count();
        std::erase_if(kept, [&](Size other) { return std::abs(offsets(other)) > window; });
        Eigen::MatrixXd shares;
        RankedPole next{MembraneFamily{family.equation, family.poles.only(kept)}.followedTo(task, level, bloch,
                                                                                            toleranceOfMap, shares)};
        next.rank = std::min(rank - below, next.family.poles.size() - 1);
        return next;
    }
};

/// The band at one k, on one level.
struct BandSample : RankedPole {
    /// On the first level, which is where steps in k are taken.
    RankedPole coarse;
    int level = 0;

    [[nodiscard]] const Vector2& bloch() const { return family.equation->grid.bloch; }
    [[nodiscard]] std::optional<LeavingWave> upward() const {
        const std::vector<LeavingWave> all = farFieldOf(family, pole());
        return !all.empty() && all[0].isUpward ? std::optional(all[0]) : std::nullopt;
    }
};

/// Along x and y, of unit length.
Eigen::Vector2cd polarisationOf(const LeavingWave& wave) {
    const Complex along = directionOf(wave.wavevector);
    return Eigen::Vector2cd(along.real() * wave.amplitudes(0) - along.imag() * wave.amplitudes(1),
                            along.imag() * wave.amplitudes(0) + along.real() * wave.amplitudes(1))
        .normalized();
}

class BandFollower {
public:
    BandFollower(Task task, const MembraneLevels& levels) : task_(std::move(task)), levels_(levels) {}

    /// In steps so short that the neighbours which it knows of are all that can cross it.
    [[nodiscard]] BandSample moved(const BandSample& from, const Vector2& bloch, int level) const {
        const double distance = (bloch - from.bloch()).norm();
        const int steps = static_cast<int>(std::ceil(distance / longestStep()));
        RankedPole coarse = from.coarse;
        for (int step = 1; step <= steps; ++step) {
            const Vector2 place = step == steps ? bloch : from.bloch() + (bloch - from.bloch()) * step / steps;
            coarse = coarse.followedTo(task_, levels_.at(0), place, windowOf(distance / steps));
            if (distance > longestStep() / 4) {
                const RankedPole renewed =
                    found(place, coarse.family.equation->depth.parity, coarse.frequency().real());
                const bool isSame = renewed.family.poles.size() > 0 &&
                                    std::abs(renewed.frequency() - coarse.frequency()) < 1e-3 * levels_.tunedTo;
                coarse = isSame ? renewed : coarse;
            }
        }
        return {level == 0 ? coarse : coarse.followedTo(task_, levels_.at(level), bloch, windowOf(0)), coarse, level};
    }

    /// The pole nearest a frequency on the first level, with its neighbours. There may be none.
    [[nodiscard]] RankedPole found(const Vector2& bloch, int parity, double frequency) const {
        const auto equation =
            std::make_shared<const MembraneEquation>(task_, levels_.stack, bloch, parity, levels_.at(0), frequency);
        RankedPole own{
            {equation, MembraneSearch(task_, *equation, toleranceOfMap).findNearest(1, windowOf(longestStep()))}};
        Eigen::ArrayXd frequencies = own.family.poles.frequencies.real();
        std::ranges::sort(frequencies);
        if (frequencies.size() > 0) {
            (frequencies - frequency).abs().minCoeff(&own.rank);
        }
        return own;
    }

    /// Adds the bound states within a square, whose corners run anticlockwise. False if it cannot tell.
    bool search(const std::array<BandSample, 4>& corners, std::vector<QualityMap::BoundState>& found, int depth = 0,
                double outerLoss = 0) const {
        constexpr int deepest = 4;
        double turns = 0;
        double loss = 0;
        for (std::size_t corner = 0; corner < 4; ++corner) {
            if (!corners[corner].upward()) {
                return true;
            }
            turns += turnBetween(corners[corner], corners[(corner + 1) % 4], 0) / twoPi;
            loss = std::max(loss, -corners[corner].frequency().imag());
        }
        // Half a turn is a point of circular polarisation.
        if (!(std::abs(turns) > 0.75)) {
            return !std::isnan(turns);
        }
        const Vector2 low = corners[0].bloch();
        const Vector2 high = corners[2].bloch();
        // The polarisation also winds where bands touch, and where light leaves only downwards. Around a bound state
        // the loss falls ninefold with each cut.
        if (depth >= 2 && loss < outerLoss / 4) {
            found.push_back({(low + high) / 2, (high - low).norm() / 2,
                             (corners[0].frequency() + corners[2].frequency()).real() / 2,
                             static_cast<int>(std::trunc(1.01 * turns))});
            return true;
        }
        if (depth == deepest) {
            return true;
        }
        // Thirds keep the middle lines, on which a mirror puts bound states, off the new sides.
        std::vector<BandSample> finer;
        for (int place = 0; place < 16; ++place) {
            const Eigen::Array2i step(place % 4, place / 4);
            const Vector2 bloch = low.array() + (high - low).array() * step.cast<double>() / 3;
            finer.push_back(moved(corners[step(1) < 2 ? step(0) / 2 : 3 - step(0) / 2], bloch, corners[0].level));
        }
        bool isSure = true;
        for (const int first : {0, 1, 2, 4, 5, 6, 8, 9, 10}) {
            isSure =
                search({finer[first], finer[first + 1], finer[first + 5], finer[first + 4]}, found, depth + 1, loss) &&
                isSure;
        }
        return isSure;
    }

private:
    /// It moves a band by about 3%.
    [[nodiscard]] double longestStep() const { return 0.03 * levels_.tunedTo * levels_.stack.greatestIndex(); }
    /// In c/a: how far two bands can move towards each other over a step in k, or from level to level.
    [[nodiscard]] double windowOf(double step) const {
        return 0.01 * levels_.tunedTo + 2.2 * step / levels_.stack.greatestIndex();
    }

    /// The angle that the long axis turns by. A step is halved until the far field, with the phase of the mode's own
    /// field taken out, hardly changes: the axis alone would not show half a turn.
    [[nodiscard]] double turnBetween(const BandSample& one, const BandSample& other, int halvings) const {
        constexpr int mostHalvings = 8;
        const std::array waves{one.upward(), other.upward()};
        if (!waves[0] || !waves[1]) {
            return NAN;
        }
        const std::array ends{polarisationOf(*waves[0]), polarisationOf(*waves[1])};
        const Complex overlap =
            other.family.poles.fields.col(other.pole())
                .dot(
                    other.family.equation->adopt(*one.family.equation, one.family.poles.fields.col(one.pole())).col(0));
        const auto stokesOf = [](const Eigen::Vector2cd& field) {
            return Complex(abs2(field(0)) - abs2(field(1)), 2 * (std::conj(field(0)) * field(1)).real());
        };
        const double turn = std::arg(stokesOf(ends[1]) / stokesOf(ends[0])) / 2;
        if ((ends[0].dot(ends[1]) * overlap).real() > 0.6 * std::abs(overlap) && std::abs(turn) < pi / 3) {
            return turn;
        }
        if (halvings == mostHalvings) {
            return NAN;
        }
        const BandSample middle = moved(one, (one.bloch() + other.bloch()) / 2, one.level);
        const double first = turnBetween(one, middle, halvings + 1);
        return std::isnan(first) ? first : first + turnBetween(middle, other, halvings + 1);
    }

    Task task_;
    const MembraneLevels& levels_;
};

BandSample findBand(const Task& task, const BandFollower& follower, const MembraneLevels& levels,
                    ResonanceRequest request) {
    request.count = 1;
    request.isolatesCavities = false;
    const std::vector<Resonance> modes =
        findMembraneModes(task.quiet(task.threads()), levels.stack, request, {levels.stack, request.bloch});
    const auto nearest = std::ranges::min_element(
        modes, {}, [&](const Resonance& mode) { return std::abs(mode.frequency.real() - request.target); });
    RankedPole band;
    if (nearest != modes.end()) {
        const double bias = (nearest->onGrid.value().frequency - nearest->frequency).real() * levels.biasAt(0) /
                            (levels.biasAt(1) + 1e-12);
        band = follower.found(request.bloch, nearest->onGrid->parity, nearest->frequency.real() + bias);
    }
    if (band.family.poles.size() == 0) {
        throw InputError("modes.frequency", noModeIsNear);
    }
    // Of bands that meet here, the one on the target's side.
    const Eigen::ArrayXd offsets = band.family.poles.frequencies.real().array() / band.frequency().real() - 1;
    band.rank = request.target > nearest->frequency.real() ? (offsets < 1e-4).count() - 1 : (offsets < -1e-4).count();
    return {band, band};
}

Resonance resonanceOfSamples(const MembraneLevels& levels, const Effort& effort, std::span<const BandSample> samples) {
    std::array<Extrapolation, 2> parts;
    std::array<Estimates, 2> found;
    const Convergence convergence = convergence::membraneGrids(levels.isSharp);
    for (const BandSample& sample : samples) {
        const double step = 1 / levels.resolutionAt(sample.level);
        found = {parts[0].add({step, Eigen::ArrayXd::Constant(1, sample.frequency().real()), convergence}),
                 parts[1].add(
                     {step, Eigen::ArrayXd::Constant(1, sample.frequency().imag()), convergence::inSize(convergence)})};
    }
    const BandSample& last = samples.back();
    Resonance mode{.frequency = found[0].values(0),
                   .error = std::fmin(1, 2 * found[0].errors(0) / found[0].values(0) + 0.6 * levels.biasAt(last.level) +
                                             last.family.equation->errorOfLinearityAt(last.frequency())),
                   .qualityError = 0,
                   .level = last.level};
    if (!farFieldOf(last.family, last.pole()).empty() || last.family.equation->isLossy) {
        mode.frequency.imag(last.frequency().imag());
        judgeLossOnGrids(mode, levels.stack.qualityOfSampling,
                         found[1].errors(0) + last.family.poles.errors(last.pole()).imag() / 3);
    }
    if (const std::optional<LeavingWave> wave = last.upward()) {
        mode.farField = {*wave};
    }
    mode.converged = hasConverged(mode, effort);
    return mode;
}

/// A large bilayer's minibands cross all over its zone, and leak into many orders, so there is no one band or
/// polarisation to follow.
QualityMap mapNearestModes(const Task& task, const PreparedStack& stack, ResonanceRequest request,
                           const std::vector<Vector2>& blochs, Size side) {
    constexpr double shareOfTables = 0.1;
    request.count = 1;
    prepareToShare(task.part(0, shareOfTables), stack, request);
    QualityMap map{std::vector<QualityMap::Point>(blochs.size()), {}, (side - 1) * (side - 1), false};
    std::atomic<int> done = 0;
    parallelFor(task, std::ssize(blochs), 1, [&](Chunk one) {
        ResonanceRequest own = request;
        own.bloch = blochs[one.begin];
        const std::vector<Resonance> modes = findResonances(task.quiet(1), stack, own);
        if (modes.empty()) {
            throw InputError("modes.frequency", noModeIsNear);
        }
        Resonance mode = modes[0];
        mode.converged = mode.converged && std::isfinite(mode.searchedQuality);
        std::erase_if(mode.farField, [](const LeavingWave& wave) { return !wave.isUpward; });
        std::ranges::stable_sort(mode.farField, {}, [](const LeavingWave& wave) { return wave.wavevector.norm(); });
        mode.farField.resize(std::min<std::size_t>(mode.farField.size(), 1));
        map.points[one.begin] = {own.bloch, std::move(mode)};
        task.part(shareOfTables, 1).progress(++done / static_cast<double>(blochs.size()), "Solving at each k");
    });
    return map;
}

} // namespace

QualityMap mapQuality(const Task& task, const PreparedStack& stack, const ResonanceRequest& request, double reach,
                      Size side) {
    std::vector<Vector2> blochs;
    for (Size point = 0; point < side * side; ++point) {
        const Eigen::Array2d place = Eigen::Array2<Size>(point % side, point / side).cast<double>();
        blochs.emplace_back(request.bloch.array() + reach * (2 * place / static_cast<double>(side - 1) - 1));
    }
    if (engineForResonances(stack, request).engine == Engine::Network) {
        return mapNearestModes(task, stack, request, blochs, side);
    }
    constexpr int levelCount = 3;
    const MembraneLevels levels(stack, request.target);
    requireMemory(sizeof(Complex) * 16 * levels.unknownsAt(levelCount - 1) * static_cast<double>(side * side),
                  "q_map.points", "Use fewer points, or the bands study.");
    const BandFollower follower(task.quiet(1), levels);
    task.progress(0, "Following the band");
    std::vector<std::array<BandSample, levelCount>> samples(side * side);
    // Out from the middle along one column, and from that along each row.
    const double spacing = 2 * reach / static_cast<double>(side - 1);
    const BandSample middle = findBand(task, follower, levels, request);
    const Size half = side / 2;
    for (const Size way : {1, -1}) {
        const BandSample* from = &middle;
        for (Size row = way > 0 ? half : half - 1; row >= 0 && row < side; row += way) {
            from = &(samples[row * side + half][0] = follower.moved(*from, blochs[row * side + half], 0));
        }
    }
    std::atomic<int> done = 0;
    const auto report = [&](const char* stage) { task.progress(++done / (2.0 * static_cast<double>(side)), stage); };
    parallelFor(task, side, 1, [&](Chunk row) {
        const auto own = std::span(samples).subspan(row.begin * side, side);
        for (Size step = 1; step < side; ++step) {
            const Size column = step < half ? half + step : side - 1 - step;
            own[column][0] =
                follower.moved(own[column + (step < half ? -1 : 1)][0], blochs[row.begin * side + column], 0);
        }
        for (auto& all : own) {
            for (int level = 1; level < levelCount; ++level) {
                all[level] = follower.moved(all[level - 1], all[0].bloch(), level);
            }
        }
        report("Following the band");
    });

    QualityMap map;
    for (const auto& all : samples) {
        map.points.push_back({all[0].bloch(), resonanceOfSamples(levels, request.effort, all)});
    }
    // On the last two levels, so that each has an error.
    std::vector<std::array<std::vector<QualityMap::BoundState>, 2>> found(side - 1);
    std::atomic<Size> unresolved = 0;
    parallelFor(task, side - 1, 1, [&](Chunk row) {
        for (Size first = row.begin * side; first + 1 < row.end * side; ++first) {
            for (const int level : {1, 2}) {
                const bool isSure = follower.search({samples[first][level], samples[first + 1][level],
                                                     samples[first + side + 1][level], samples[first + side][level]},
                                                    found[row.begin][level - 1]);
                unresolved += isSure || level == 1 ? 0 : 1;
            }
        }
        report("Looking for bound states");
    });
    map.unresolved = unresolved;
    for (const auto& row : found) {
        for (QualityMap::BoundState state : row[1]) {
            double moved = HUGE_VAL;
            for (const auto& other : found) {
                for (const QualityMap::BoundState& coarse : other[0]) {
                    moved =
                        coarse.charge == state.charge ? std::min(moved, (coarse.bloch - state.bloch).norm()) : moved;
                }
            }
            // What is still to come is twice the last move at most, and that is known to the size of the last square.
            state.error = moved < spacing ? 2 * (moved + state.error) : HUGE_VAL;
            const Size nearest = std::ranges::min_element(map.points, {},
                                                          [&](const QualityMap::Point& point) {
                                                              return (point.bloch - state.bloch).norm();
                                                          }) -
                                 map.points.begin();
            state.frequency += (map.points[nearest].mode.frequency - samples[nearest].back().frequency()).real();
            map.boundStates.push_back(state);
        }
    }
    return map;
}

} // namespace quasiscope
