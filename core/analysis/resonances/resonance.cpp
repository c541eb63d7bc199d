#include "core/analysis/resonances/resonance.h"

namespace quasiscope {

void judgeLoss(Resonance& mode, double floor, double ofBasis) {
    const double loss = std::max(-mode.frequency.imag(), 0.0);
    mode.isLowerBound = floor > roughestQuality / 2 * loss && std::isfinite(ofBasis);
    mode.frequency.imag(-std::max(loss, floor));
    mode.qualityError = mode.isLowerBound ? 0 : std::min(1.0, (floor + ofBasis) / loss);
    if (mode.isLowerBound) {
        const double least = mode.frequency.real() / (2 * (loss + floor + ofBasis));
        // Down to one digit, so that no display rounds it up.
        const double decade = std::pow(10, std::floor(std::log10(least)));
        mode.frequency.imag(-mode.frequency.real() / (2 * decade * std::floor(least / decade)));
    }
}

double judgeLossOnGrids(Resonance& mode, double qualityOfSampling, double error) {
    const double loss = std::max(-mode.frequency.imag(), 0.0);
    const double stray = mode.frequency.real() / (2 * qualityOfSampling);
    const double floor = stray + 2 * std::sqrt(loss * stray) + 1e-11;
    const bool isHidden =
        error + floor > roughestQuality * loss && 2 * leastQualityOfBound * (loss + error) < mode.frequency.real();
    judgeLoss(mode, isHidden ? floor + error : floor, isHidden ? 0 : error);
    return floor;
}

} // namespace quasiscope
