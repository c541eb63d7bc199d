#pragma once

#include "core/engines/plane_waves/maxwell/frontier.h"
#include "core/engines/plane_waves/mode_search.h"

// What to add to a growing basis.
namespace quasiscope {

/// What the next round is to achieve, and what it may spend.
struct GrowthGoal {
    /// For each pair, the error from the waves outside that it may keep. The wanted pairs come first.
    Eigen::VectorXd allowed;
    Size wanted = 0;
    /// As in ErrorGauge.
    double caution = 1;
    double shrinkage = 0;
    /// The waves in the basis, and how many more may join.
    Size waves = 0;
    Size room = 0;
    /// Fill the room, however little the waves seem to matter.
    bool takeAll = false;
    /// Many eigenvalues lie near the wanted ones.
    bool crowded = false;
};

struct WaveChoice {
    std::vector<MultiIndex> waves;
    /// Of the wanted pairs, once these waves are in.
    double expectedError = 0;
};

/// The frontier's waves that matter, leaving out as many as the next round can afford to.
WaveChoice chooseWaves(const Frontier& frontier, const GrowthGoal& goal);

/// Appends the waves that the modes of the search's hint really use, so that a long drag does not pile up old ones.
void addHintedWaves(const ModeSearch& search, std::vector<MultiIndex>& waves);

/// How many pairs the next round carries: those that could still turn out wanted, and those so close that leaving them
/// out would slow the rest.
Size pairsToCarry(const ModeRequest& request, const Eigen::VectorXd& errors, const Eigen::VectorXd& allowed);

/// Spare pairs, which show whether a wanted one has been missed.
constexpr Size guardPairs = 2;

} // namespace quasiscope
