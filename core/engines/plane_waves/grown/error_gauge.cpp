#include "core/engines/plane_waves/grown/error_gauge.h"

namespace quasiscope {
namespace {

/// A larger jump is another mode taking the place of one, and says nothing about the estimate.
constexpr double mostCaution = 30;
/// Keeps changes that are only rounding from being blamed on the estimate.
constexpr double roundingChange = 1e-14;
/// One lucky round must not promise more than a hundredfold, and one poor round must still ask for progress.
constexpr double bestGain = 0.01;
constexpr double poorestGain = 0.7;

} // namespace

void ErrorGauge::record(Reading reading) {
    const double estimate = reading.outside.head(reading.wanted).maxCoeff();
    caution_ = 1;
    if (last_.values.size() >= reading.wanted && !reading.seedsJoined) {
        double change = 0;
        for (const double value : reading.values.head(reading.wanted)) {
            change = std::max(change, (last_.values.array() / value - 1).abs().minCoeff());
        }
        caution_ = std::clamp(change / (worst_ + roundingChange), 1.0, mostCaution);
        // Among crowded modes, a round that gains much is followed by one that meets new resonances.
        const double earlier =
            std::exchange(lastGain_, std::clamp(estimate / (worst_ + 1e-300), bestGain, poorestGain));
        shrinkage_ = reading.crowded ? std::max(lastGain_, earlier) : lastGain_;
    }
    caution_ = std::max(caution_, std::min(reading.leastOutside / (estimate + 1e-300), mostCaution));
    worst_ = estimate + reading.inside + reading.fixed;
    last_ = std::move(reading);
}

} // namespace quasiscope
