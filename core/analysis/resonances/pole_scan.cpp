#include "core/analysis/resonances/pole_scan.h"

namespace quasiscope {
namespace {

/// How many times as dense as one lattice's its modes lie. A common cell has about one below the target for each of its
/// guided waves.
double crowdingOf(const PreparedStack& stack, const ResonanceRequest& request) {
    if (!takesTrueCell(stack, request)) {
        return 1;
    }
    const auto guided = stack.commonLattice->stepsWithin(request.bloch, request.target * stack.greatestIndex());
    return std::max(1.0, static_cast<double>(guided.size()) / 3);
}

/// The middle of the widest stretch without a pole, from `low` to `high`.
double quietestBetween(double low, double high, const std::vector<Complex>& poles) {
    std::vector<double> places{low, high};
    for (const Complex pole : poles) {
        places.push_back(std::clamp(pole.real(), low, high));
    }
    std::ranges::sort(places);
    std::size_t widest = 1;
    for (std::size_t place = 2; place < places.size(); ++place) {
        widest = places[place] - places[place - 1] > places[widest] - places[widest - 1] ? place : widest;
    }
    return (places[widest - 1] + places[widest]) / 2;
}

} // namespace

// About the spacing of the stack's own Fabry–Pérot fringes, or less.
double widthOfSearch(const PreparedStack& stack) {
    return std::min(0.35 / stack.greatestIndex(), 1 / std::max(stack.opticalThickness(), 1e-3));
}

// The channels must have room to grow well past the guided waves.
bool takesTrueCell(const PreparedStack& stack, const ResonanceRequest& request) {
    const double top = request.target + 0.3 * widthOfSearch(stack);
    return stack.groups.size() > 1 && stack.commonLattice &&
           top * stack.greatestIndex() <
               stack.commonLattice->radiusHolding(static_cast<double>(request.effort.mostWaves) / 4);
}

PoleFinder finderFor(const Task& task, const PreparedStack& stack, const ResonanceRequest& request) {
    ModeChoice choice = request.choice;
    choice.isOfTrueCell = takesTrueCell(stack, request);
    return {task, stack, request.bloch, choice, request.effort};
}

std::vector<Complex> scanForPoles(const Task& task, const PreparedStack& stack, const ResonanceRequest& request) {
    const int mostWindows = request.target > 0 ? 80 : 40;
    const double reach = (request.target > 0 ? 0.25 : 0.85) * widthOfSearch(stack) / crowdingOf(stack, request);
    const auto distanceOf = [&](Complex pole) { return std::abs(pole.real() - request.target); };
    std::vector<Complex> poles;
    const auto farthestWanted = [&] {
        return std::ssize(poles) >= request.count ? distanceOf(poles[request.count - 1]) : HUGE_VAL;
    };
    // All from the one to the other has been searched.
    const auto [lowest, highest] = stack.stack->range();
    double low = std::max(request.target, lowest);
    double high = low;
    for (int window = 0; window < mostWindows; ++window) {
        const double below = low > lowest ? request.target - low : HUGE_VAL;
        const double above = high < highest ? high - request.target : HUGE_VAL;
        if (farthestWanted() < std::min(below, above) || std::isinf(std::min(below, above))) {
            break;
        }
        const bool goesDown = below <= above;
        const bool goesUp = window == 0 || !goesDown;
        double from = goesDown ? std::max(low - 1.2 * reach, lowest) : high;
        double to = goesUp ? std::min(high + 1.2 * reach, highest) : low;
        PoleFinder finder = finderFor(task, stack, request);
        finder.moveTo(0, to, (from + to) / 2);
        if (stack.groups.size() == 1 || finder.basis().drivesEveryBlock) {
            finder.moveTo(1, to, to);
        }
        const std::vector<Complex> found = finder.search(from, to, leastQuality);
        // Each window has a basis of its own, which moves the poles a little, so two must not meet near one.
        if (goesDown) {
            low = from = from > lowest ? quietestBetween(from, from + 0.4 * reach, found) : lowest;
        }
        if (goesUp) {
            high = to = to < highest ? quietestBetween(to - 0.4 * reach, to, found) : highest;
        }
        std::ranges::copy_if(found, std::back_inserter(poles),
                             [&](Complex pole) { return pole.real() >= from && pole.real() < to; });
        std::ranges::stable_sort(poles, {}, distanceOf);
    }
    const double farthest = farthestWanted();
    std::erase_if(poles, [&](Complex pole) { return distanceOf(pole) > farthest + 0.01 * pole.real(); });
    return poles;
}

} // namespace quasiscope
