#include "core/engines/plane_waves/grown/wave_choice.h"

#include "core/numerics/linear_algebra/dense.h"

namespace quasiscope {
namespace {

/// The waves left out may take this share of a pair's allowance. The rest is for those that come into view next.
constexpr double shareLeftOut = 0.5;
/// The next frontier will cost about `shrinkage` times this one, so leaving out a share of that loses nothing.
constexpr double shareOfNextFrontier = 0.3;

// A round costs the same however few waves it adds, and each can bring a resonance to light, so it adds at least this
// part of the basis. Among crowded modes, though, a needless wave resonates falsely until its neighbours are in too.
constexpr Size leastGrowthDivisor = 5;
constexpr Size leastGrowthDivisorIfCrowded = 14;

// Waves that a symmetry relates score alike, and taking all of them or none keeps equal eigenvalues equal. Scores can
// also be that dense by chance, so the choice is extended by the largest star and a small part of itself at most.
constexpr double alikeScore = 0.99;
constexpr Size largestStar = 64;
constexpr Size extensionDivisor = 20;

/// The hint's waves that are passed over cost this share of the accuracy together.
constexpr double shareForUnhinted = 0.3;
/// A hint may use this part of the budget of waves at most.
constexpr Size hintDivisor = 4;

/// The spare pairs that one wanted pair, and a search as a whole, may bring along.
struct SpareLimit {
    Size timesCount;
    Size plus;
    [[nodiscard]] Size of(const ModeRequest& request) const { return timesCount * request.count + plus; }
};
/// When more than these are undecided, they are strongly coupled, and the block finds the best of them unaided.
constexpr SpareLimit mostUncertain{3, 60};
/// Beyond these, carrying close pairs costs more than the iterations that it saves.
constexpr SpareLimit mostClose{2, 24};
// A pair is close when its allowance is below this. By weight, any pair that has an allowance at all competes.
constexpr double closeByValue = 0.01;
constexpr double closeByWeight = 1;

} // namespace

WaveChoice chooseWaves(const Frontier& frontier, const GrowthGoal& goal) {
    const Eigen::ArrayXd mayRemain = (shareLeftOut * goal.allowed.array() / goal.caution)
                                         .max(shareOfNextFrontier * goal.shrinkage * frontier.errors.array());
    const Eigen::VectorXf scale = mayRemain.inverse().cast<float>();
    const Eigen::VectorXd scores = frontier.effects.transpose().lazyProduct(scale).cast<double>();
    const std::vector<Size> order = ascendingOrder(scores);

    const Size worthARound =
        std::min(goal.room, goal.waves / (goal.crowded ? leastGrowthDivisorIfCrowded : leastGrowthDivisor));
    const Size leastAdded = (frontier.errors.array() > mayRemain).any() ? worthARound : 0;
    Eigen::ArrayXd remaining = Eigen::ArrayXd::Zero(goal.allowed.size());
    Size omitted = 0;
    for (; omitted < scores.size() - leastAdded; ++omitted) {
        const Eigen::ArrayXd more = remaining + frontier.effects.col(order[omitted]).array().cast<double>();
        if (scores.size() - omitted <= goal.room && (goal.takeAll || (more > mayRemain).any())) {
            break;
        }
        remaining = more;
    }
    const Size fewest = std::max<Size>(0, omitted - largestStar - (scores.size() - omitted) / extensionDivisor);
    while (omitted > fewest && omitted < scores.size() &&
           scores(order[omitted - 1]) > alikeScore * scores(order[omitted])) {
        --omitted;
    }

    WaveChoice choice;
    choice.expectedError =
        std::max(remaining.head(goal.wanted).maxCoeff(), goal.shrinkage * frontier.errors.head(goal.wanted).maxCoeff());
    for (Size place = omitted; place < scores.size(); ++place) {
        choice.waves.push_back(frontier.indices[order[place]]);
    }
    return choice;
}

void addHintedWaves(const ModeSearch& search, std::vector<MultiIndex>& waves) {
    const ModeResult& hint = *search.hint;
    const Eigen::VectorXd power = hint.coefficients.rowwise().squaredNorm();
    const double lowest = std::max(hint.modes.front().eigenvalue, 1e-300) * search.medium.mean;
    const double negligible = shareForUnhinted * search.request.accuracy / static_cast<double>(hint.waves.size());
    for (Size wave = 0; wave < hint.waves.size() && std::ssize(waves) < search.request.maxWaves / hintDivisor; ++wave) {
        if (power.segment<2>(2 * wave).sum() * hint.waves.wavevector(wave).squaredNorm() / lowest > negligible) {
            waves.push_back(search.truncation.fold(hint.waves.indices[wave]));
        }
    }
}

Size pairsToCarry(const ModeRequest& request, const Eigen::VectorXd& errors, const Eigen::VectorXd& allowed) {
    const double close = request.select == Select::Strongest ? closeByWeight : closeByValue;
    Size carried = request.count;
    for (Size pair = carried; pair < std::min(errors.size(), mostUncertain.of(request)); ++pair) {
        if (errors(pair) > allowed(pair) || (allowed(pair) < close && pair < mostClose.of(request))) {
            carried = pair + 1;
        }
    }
    return carried + guardPairs;
}

} // namespace quasiscope
