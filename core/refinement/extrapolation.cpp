#include "core/refinement/extrapolation.h"

#include <algorithm>

namespace quasiscope {
namespace {

constexpr double factorOfSafety = 2.5;
/// One quantity's changes can be small by luck, but hardly those of all.
constexpr double shareOfWorst = 0.7;
/// Changes that hardly shrink would add up to any amount.
constexpr double leastObservedOrder = 0.25;

/// One quantity's past. Level 0 is the latest, and change n leads to level n.
struct History {
    Eigen::Array4d steps;
    Eigen::Array3d changes;

    [[nodiscard]] int levels() const { return 1 + static_cast<int>(changes.isFinite().count()); }

    /// What the latest level still lacks, by the change from one level to a later one.
    [[nodiscard]] double toCome(int from, int to, double order) const {
        return changes.segment(to, from - to).sum() * std::pow(steps(0) / steps(to), order) /
               (std::pow(steps(from) / steps(to), order) - 1);
    }

    /// The order at which one change has shrunk to a later one.
    [[nodiscard]] double observedOrder(int earlier, int later) const {
        const auto middle = [&](int change) { return std::sqrt(steps(change) * steps(change + 1)); };
        const auto rate = [&](int change) {
            return std::abs(changes(change) / std::log(steps(change + 1) / steps(change)));
        };
        return std::log(rate(earlier) / rate(later)) / std::log(middle(earlier) / middle(later));
    }
};

/// The last change can be small by luck, so the one before it has a say too, at the pace that led to it.
double erraticError(const History& history, const Convergence& convergence) {
    const double latest = std::abs(history.toCome(1, 0, convergence.slowestOrder));
    if (history.levels() < 3) {
        return latest;
    }
    const double pace = history.levels() > 3 ? history.observedOrder(2, 1) : HUGE_VAL;
    const double order =
        std::clamp(std::isnan(pace) ? HUGE_VAL : pace, convergence.slowestOrder, convergence.fastestOrder);
    const double slowed = std::fmax(history.observedOrder(1, 0), convergence.leastOrder);
    const bool remembers = convergence.hasPlateaus && history.levels() > 3;
    return std::max({latest, std::abs(history.toCome(2, 1, order)),
                     remembers ? std::abs(history.toCome(3, 2, convergence.fastestOrder)) : 0,
                     slowed < convergence.slowestOrder ? std::abs(history.toCome(1, 0, slowed)) : 0});
}

/// What is still to come, and its error.
std::array<double, 2> monotoneRemainder(const History& history, const Convergence& convergence) {
    const int span = std::min(history.levels() - 1, 2);
    const double slow = history.toCome(span, 0, convergence.slowestOrder);
    const double fast = history.toCome(span, 0, convergence.fastestOrder);
    const double remainder = (slow + fast) / 2;
    double error = std::abs(slow - fast) / 2;
    // Where two changes predict different remainders, the values jump about their trend by as much.
    if (const double usual = std::sqrt(convergence.slowestOrder * convergence.fastestOrder); span > 1) {
        error += std::abs(history.toCome(1, 0, usual) - history.toCome(2, 1, usual));
    }
    // Where corners touch, the changes keep their sign and shrink more slowly than declared.
    if ((history.changes > 0).all() || (history.changes < 0).all()) {
        if (const double order = history.observedOrder(2, 0);
            order < convergence.slowestOrder && history.observedOrder(1, 0) < convergence.fastestOrder) {
            error = std::max(error, std::abs(history.toCome(2, 0, std::max(order, leastObservedOrder)) - remainder));
        }
    }
    return {remainder, error};
}

} // namespace

Estimates Extrapolation::add(const Level& level) {
    const Size count = level.values.size();
    Eigen::ArrayX3d changes = Eigen::ArrayX3d::Constant(count, 3, NAN);
    for (Size quantity = 0; quantity < count; ++quantity) {
        // Its last value, and the two changes before that.
        Eigen::Array3d past = Eigen::Array3d::Constant(NAN);
        const auto pastOf = [&](Size old) { return Eigen::Array3d(values_(old), changes_(old, 0), changes_(old, 1)); };
        if (level.ancestry.size() > 0) {
            Eigen::Array3d sums = Eigen::Array3d::Zero();
            Eigen::Array3d weights = Eigen::Array3d::Zero();
            for (Size old = 0; old < values_.size(); ++old) {
                sums += pastOf(old).isFinite().select(level.ancestry(quantity, old) * pastOf(old), 0);
                weights += level.ancestry(quantity, old) * pastOf(old).isFinite().cast<double>();
            }
            past = (weights > 0.5).select(sums / weights, NAN);
        } else if (count == values_.size()) {
            past = pastOf(quantity);
        }
        changes.row(quantity) << level.values(quantity) - (level.isDistance ? 0 : past(0)), past(1), past(2);
    }
    // A history holds four levels at most.
    const int forgotten = std::isfinite(steps_(3)) ? 1 : 0;
    steps_ = Eigen::Array4d(level.step, steps_(0), steps_(1), steps_(2));
    changes_ = changes;
    values_ = level.values;

    const Convergence& convergence = level.convergence;
    Estimates estimates{level.values, Eigen::ArrayXd::Constant(count, HUGE_VAL)};
    for (Size quantity = 0; quantity < count; ++quantity) {
        const History history{steps_, changes_.row(quantity)};
        if (std::isfinite(history.changes(0) + steps_(1))) {
            const auto [remainder, error] = convergence.isMonotone
                                                ? monotoneRemainder(history, convergence)
                                                : std::array{0.0, erraticError(history, convergence)};
            estimates.values(quantity) += remainder;
            const int levels = history.levels() + (history.levels() == 4 ? forgotten : 0);
            estimates.errors(quantity) = error * (levels <= convergence.coarseLevels ? factorOfSafety : 1);
        }
    }
    const Size wanted = std::min(level.wanted, count);
    if (level.sharesError && wanted > 0) {
        const Eigen::ArrayXd relative = (estimates.errors / level.values.abs()).head(wanted);
        estimates.errors = estimates.errors.max(shareOfWorst * relative.isFinite().select(relative, 0).maxCoeff() *
                                                level.values.abs());
    }
    return estimates;
}

} // namespace quasiscope
