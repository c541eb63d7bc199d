// A network is linear in the frequency, so it serves only the modes near its centre, and none across a threshold, where
// Γ has a square root. Further networks are put under each threshold, and then by Newton's method beside each mode that
// is not served yet.

#include "core/analysis/bilayers/network_search.h"

#include "core/analysis/bilayers/network_judge.h"

namespace quasiscope {
namespace {

/// Of NetworkJudge::nonlinearityOf(), for a mode that is served.
constexpr double mostNonlinearity = 0.04;
/// As shares of the frequency: how far the tables reach, and how far under a threshold a network is put.
constexpr double reachOfTables = 0.12;
constexpr double underThreshold = 0.004;
constexpr double nearestToThreshold = 2e-5;
constexpr int mostNewtonSteps = 4;

class NetworkSearch {
public:
    NetworkSearch(const Task& task, const BlockNetwork& first, const ResonanceRequest& request)
        : task_(task), first_(first), request_(request), count_(request.count),
          rules_(first.tables.stack, request.bloch) {
        const Stack& stack = *first.tables.stack.stack;
        for (const BlockNetwork::Port& port : first.ports) {
            if (first.isOuter(port)) {
                const Dispersion& medium = port.side == 0 ? stack.above : stack.below;
                const double threshold = port.wavevector.norm() / std::sqrt(medium.at(first.centre).real());
                if (std::abs(threshold / first.centre - 1) < reachOfTables) {
                    thresholds_.push_back(threshold);
                }
            }
        }
        std::ranges::sort(thresholds_);
        const auto repeated =
            std::ranges::unique(thresholds_, [](double one, double next) { return next - one < 1e-7; });
        thresholds_.erase(repeated.begin(), repeated.end());
    }

    std::vector<NetworkMode> run() {
        radius_ = absorb(first_, 0);
        // False poles have taken the places of true ones.
        if (const Size unbalanced = std::ranges::count(found_, false, &Found::isBalanced); unbalanced > 0) {
            count_ += 2 * unbalanced;
            found_.clear();
            radius_ = absorb(first_, 0);
        }
        tell();
        const double reach = reachOfWanted();
        for (const double threshold : thresholds_) {
            if (threshold > first_.centre - reach && threshold < first_.centre + 2 * reach) {
                visit(threshold - std::min(underThreshold * threshold, 2 * reach), 1);
            }
        }
        for (Size visits = 0; visits < mostNewtonSteps * (request_.count + 1); ++visits) {
            const double farthest = std::min(1.2 * reachOfWanted(), reachOfTables * first_.centre);
            const auto open = std::ranges::find_if(found_, [&](const Found& own) {
                return (own.nonlinearity > mostNonlinearity || !own.isBalanced) && own.steps < mostNewtonSteps &&
                       std::abs(own.next - first_.centre) < farthest;
            });
            if (open == found_.end()) {
                break;
            }
            const double next = open->next;
            const int steps = open->steps + 1;
            for (Found& own : found_) {
                own.steps = areCopies(own.next, next) ? mostNewtonSteps : own.steps;
            }
            // Not on the pole, where the network is singular.
            visit(next - std::min(1e-4 * next, 0.01 * (thresholdAbove(next) - next)), steps);
        }
        std::vector<NetworkMode> modes;
        for (Found& own : found_) {
            if (isListed(own)) {
                own.mode.searchedQuality = first_.centre / radius_;
                modes.push_back(std::move(own));
            }
        }
        return modes;
    }

private:
    struct Found : NetworkMode {
        double nonlinearity;
        /// Where a network would serve it better.
        double next;
        int steps;
        /// Whether it stands for a pole of the first network. Any other that never settles is a threshold's false one.
        bool isOfFirst;
        bool isBalanced;
    };

    /// Beyond the first network's reach the list could have holes.
    [[nodiscard]] bool isListed(const Found& own) const {
        return own.isBalanced && own.mode.quality() >= leastQuality &&
               (own.isOfFirst || (own.nonlinearity <= mostNonlinearity &&
                                  std::abs(own.mode.frequency.real() - first_.centre) <= radius_));
    }

    [[nodiscard]] double reachOfWanted() const {
        std::vector<double> distances;
        for (const Found& own : found_) {
            if (isListed(own)) {
                distances.push_back(std::abs(own.mode.frequency.real() - first_.centre));
            }
        }
        std::ranges::sort(distances);
        return std::ssize(distances) >= request_.count ? distances[request_.count - 1] : radius_;
    }

    [[nodiscard]] double thresholdAbove(double frequency) const {
        const auto above = std::ranges::upper_bound(thresholds_, frequency);
        return above != thresholds_.end() ? *above : HUGE_VAL;
    }

    /// A step that would cross a threshold is taken in the root of the distance from it, if that stays positive.
    [[nodiscard]] double stepFrom(double centre, double offset) const {
        const double room = thresholdAbove(centre) - centre;
        return offset > 0.5 * room && offset < 2 * room
                   ? centre + room - std::max(room * square(1 - offset / (2 * room)), nearestToThreshold * centre)
                   : centre + offset;
    }

    void visit(double centre, int steps) {
        absorb(BlockNetwork(task_, first_.tables, first_.bloch, centre), steps);
        tell();
    }

    void tell() const {
        std::vector<Resonance> modes;
        for (const Found& own : found_) {
            if (request_.listener && isListed(own)) {
                modes.push_back(own.mode);
            }
        }
        if (!modes.empty()) {
            request_.listener(modes);
        }
    }

    /// Takes in those of a network's poles that are new, or better served. It gives the radius that was searched.
    double absorb(const BlockNetwork& network, int steps) {
        const NetworkPoles poles = findNetworkPoles(task_, network, count_);
        const NetworkJudge judge(task_, network, poles);
        std::vector<Found> taken;
        for (Size pole = 0; pole < poles.offsets.size(); ++pole) {
            // The last few have not settled, and count only as twins of the wanted ones.
            const double offset = poles.offsets(pole).real();
            if (pole >= count_ &&
                !areCopies(network.centre + offset, network.centre + poles.offsets(pole - 1).real())) {
                break;
            }
            Found own{{{}, poles.waves.col(pole), judge.slopes().col(pole)},
                      judge.nonlinearityOf(pole),
                      stepFrom(network.centre, offset),
                      steps,
                      steps == 0,
                      judge.isBalanced(pole)};
            const auto shareOf = [&](const Found& other) { return abs2(other.waves.dot(own.waves)); };
            bool isWanted = steps == 0 || offset < 2 * (thresholdAbove(network.centre) - network.centre);
            if (shareIn(found_, own) > 0.4) {
                const Found& same = *std::ranges::max_element(found_, {}, shareOf);
                isWanted = own.nonlinearity < same.nonlinearity;
                own.isOfFirst = same.isOfFirst;
            }
            if (isWanted) {
                own.mode = judge.modeOf(pole, request_.effort, rules_);
                taken.push_back(std::move(own));
            }
        }
        std::erase_if(found_, [&](const Found& old) { return shareIn(taken, old) > 0.5; });
        std::ranges::move(taken, std::back_inserter(found_));
        return poles.radius;
    }

    /// Of one's waves, in the span of the others'. Copies need not be orthogonal.
    [[nodiscard]] double shareIn(const std::vector<Found>& others, const Found& own) const {
        ComplexMatrix span(own.waves.size(), 0);
        for (const Found& other : others) {
            if (abs2(other.waves.dot(own.waves)) > 1e-3) {
                span.conservativeResize(Eigen::NoChange, span.cols() + 1);
                span.rightCols(1) = other.waves;
            }
        }
        return span.cols() > 0
                   ? innerProducts<Complex>(task_, span.leftCols(orthonormalise<Complex>(task_, span, 0)), own.waves)
                         .squaredNorm()
                   : 0;
    }

    const Task& task_;
    const BlockNetwork& first_;
    const ResonanceRequest& request_;
    /// Of the poles that each network gives, and how far the first one's reach.
    Size count_;
    double radius_ = 0;
    SelectionRules rules_;
    /// Where an order begins to leave, in rising order.
    std::vector<double> thresholds_;
    std::vector<Found> found_;
};

} // namespace

std::vector<NetworkMode> searchNetwork(const Task& task, const BlockNetwork& network, const ResonanceRequest& request) {
    return NetworkSearch(task, network, request).run();
}

} // namespace quasiscope
