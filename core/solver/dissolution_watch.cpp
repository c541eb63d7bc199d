#include "core/solver/dissolution_watch.h"

namespace quasiscope {

bool DissolutionWatch::givesUpAfter(const Round& now, const ModeRequest& request) {
    if (request.select != ModesSpec::Select::Strongest || !request.limits.points.empty()) {
        return false;
    }
    rounds_.push_back(now);
    const auto earlier =
        std::find_if(rounds_.rbegin(), rounds_.rend(), [&](const Round& each) { return 4 * each.waves <= now.waves; });
    if (earlier == rounds_.rend() || now.error < std::max(earlier->error / 5, 3 * request.accuracy)) {
        return false;
    }
    const Size patience = std::max<Size>(2000, request.maxWaves / 100);
    const bool thinning = now.waves > patience && now.greatestWeight < std::min(0.15, 0.8 * earlier->greatestWeight);
    const bool faint = now.iterations > patience / 8 && now.leastWeight < 1e-3;
    return thinning || faint;
}

} // namespace quasiscope
