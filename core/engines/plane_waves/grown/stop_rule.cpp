#include "core/engines/plane_waves/grown/stop_rule.h"

namespace quasiscope {
namespace {

/// A basis that converges at all does so in a dozen rounds or two.
constexpr Size mostRounds = 60;
/// A larger basis can cure one stall, by bringing in a resonance that held the eigensolver up. It does not cure two.
constexpr Size mostStalls = 2;
/// Enough to see the resonances that are two steps beyond the frontier.
constexpr int mostLooksAhead = 2;
/// A look ahead may use this part of the budget of waves at most.
constexpr Size lookAheadDivisor = 4;

// Growth is futile when a basis `futileGrowth` times the size has not cut the error by `leastProgress`, unless the
// error is within `nearlyThere` times the accuracy, where a last round may yet do it.
constexpr Size futileGrowth = 4;
constexpr double leastProgress = 5;
constexpr double nearlyThere = 3;
// Patience is a count of waves that follows the budget, so that a user can insist.
constexpr Size leastPatience = 2000;
constexpr Size patienceDivisor = 100;
/// An iteration among faint modes takes about as long as this many more waves would.
constexpr Size wavesPerIteration = 8;
// A mode that is dissolving has little weight, and less in each larger basis.
constexpr double thinWeight = 0.15;
constexpr double thinningRate = 0.8;
/// Such a mode lies among so many others that its neighbours change with every round.
constexpr double faintWeight = 1e-3;
/// Enough for an answer to about 1e-3.
constexpr Size wavesToSeeFolding = 600;

} // namespace

StopRule::Verdict StopRule::after(const Round& round) {
    rounds_.push_back(round);
    const bool small = round.waves < std::min(smallBasis, request_.maxWaves / lookAheadDivisor);
    const bool looksAhead = round.meetsAccuracy && small && round.hasFrontier && looksAhead_++ < mostLooksAhead;
    if (round.meetsAccuracy && !looksAhead) {
        return Verdict::Settled;
    }
    if (std::ssize(rounds_) > mostRounds || std::ranges::count(rounds_, false, &Round::solved) >= mostStalls) {
        return Verdict::GiveUp;
    }
    if (hasSlowBeat_ && request_.select == Select::Strongest && request_.limits.points.empty() &&
        !request_.budgetIsGiven && !round.meetsAccuracy && round.waves > wavesToSeeFolding &&
        round.greatestWeight < thinWeight) {
        return Verdict::Folded;
    }
    if (isDissolving()) {
        return Verdict::Dissolving;
    }
    return looksAhead ? Verdict::LookAhead : Verdict::Grow;
}

bool StopRule::isDissolving() const {
    const Size patience = std::max(leastPatience, request_.maxWaves / patienceDivisor);
    if (rounds_.back().spreads && rounds_.back().waves > patience) {
        return true;
    }
    if (request_.select != Select::Strongest || !request_.limits.points.empty()) {
        return false;
    }
    const Round& now = rounds_.back();
    const auto earlier = std::find_if(rounds_.rbegin(), rounds_.rend(),
                                      [&](const Round& each) { return futileGrowth * each.waves <= now.waves; });
    if (earlier == rounds_.rend() ||
        now.error < std::max(earlier->error / leastProgress, nearlyThere * request_.accuracy)) {
        return false;
    }
    const bool thinning =
        now.waves > patience && now.greatestWeight < std::min(thinWeight, thinningRate * earlier->greatestWeight);
    const bool faint = now.iterations > patience / wavesPerIteration && now.leastWeight < faintWeight;
    return thinning || faint;
}

} // namespace quasiscope
