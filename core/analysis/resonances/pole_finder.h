#pragma once

#include "core/analysis/resonances/mode_choice.h"
#include "core/engines/layers/illumination.h"

namespace quasiscope {

/// Finds the poles of a stack's response to random sheets of current, at one k and on one basis at a time.
class PoleFinder {
public:
    /// Poles this close, as a share, are found together.
    static constexpr double togetherWithin = 2e-4;

    struct Pole {
        Complex frequency;
        /// In c/a, against the exact pole of this basis.
        double error = 0;
    };

    /// The task and the stack must outlive it.
    PoleFinder(const Task& task, const PreparedStack& stack, const Vector2& bloch, const ModeChoice& choice,
               const Effort& effort);

    [[nodiscard]] Size probes() const { return drive_.columns; }
    [[nodiscard]] const StackBasis& basis() const { return basis_; }
    [[nodiscard]] StackSolution solve(Complex frequency) const;

    /// Takes that of a stack with the same lattices.
    void adopt(const StackBasis& other) { basis_ = other; }
    /// Suits the basis to modes up to `top`, and its channels to those near `middle`. False if it would be too large.
    bool moveTo(int level, double top, double middle);

    /// The poles from `low` to `high` with at least this Q, each as often as it has copies.
    [[nodiscard]] std::vector<Complex> search(double low, double high, double leastWantedQuality) const;

    /// The poles at the end of a Newton iteration from `start`: none, one, or copies. It runs in the root of the
    /// distance from the nearest threshold, in which the response has no branch point.
    [[nodiscard]] std::vector<Complex> polish(Complex start, double uncertainty) const;

    /// The same for a pole that is known to be within about `uncertainty`. One fit to real frequencies is the cheapest,
    /// where it can reach the pole.
    [[nodiscard]] std::vector<Complex> follow(Complex start, double uncertainty) const;

    /// In c/a: how far off that may be.
    [[nodiscard]] double errorOfFollowing(Complex pole, double uncertainty) const;

    /// Poles from polish() or follow(), closed in on until the error of each is this share of its imaginary part, or
    /// rounding allows no more.
    [[nodiscard]] std::vector<Pole> sharpen(const std::vector<Complex>& starts, double share) const;

private:
    /// A stretch between two thresholds, and part of it. With f = from + (to − from)·sin² t, the roots at both
    /// thresholds are plain functions of t, which runs from `first` to `last`.
    struct Window {
        double from;
        double to;
        double first;
        double last;
    };

    /// The spacing of the samples with which follow() fits a pole; 0 where a fit would be too rough.
    [[nodiscard]] double stepOfFit(Complex pole, double uncertainty) const;
    /// No sum of poles has a threshold's branch point, so that bends a fit.
    [[nodiscard]] double errorOfFit(Complex pole, double step) const;
    /// For a common cell.
    void openChannels(int level, double top);
    /// Where an order begins to radiate: the branch points of the response.
    [[nodiscard]] std::vector<double> thresholds() const;
    [[nodiscard]] double nearestThreshold(Complex frequency) const;
    /// The distance to the nearest threshold, or to the next fringe.
    [[nodiscard]] double roomAround(Complex pole) const;
    [[nodiscard]] bool areTogether(Complex one, Complex other) const;
    /// One fit to three samples, within about `reach`.
    [[nodiscard]] std::vector<Complex> polesAround(Complex centre, double reach) const;
    /// Each known pole stands for one of the copies at most.
    void addUnknown(const std::vector<Complex>& copies, std::vector<Complex>& poles) const;
    /// The pole nearest a place, then those that are together with it.
    [[nodiscard]] std::vector<Complex> copiesNearest(Complex place, std::vector<Complex> poles) const;
    [[nodiscard]] ComplexMatrix responseAt(Complex frequency) const;
    [[nodiscard]] bool liesAtBloch(Complex pole) const;
    void searchWindow(const Window& window, double leastWantedQuality, int depth, std::vector<Complex>& poles) const;

    const Task& task_;
    const PreparedStack& stack_;
    Effort effort_;
    Drive drive_;
    StackBasis basis_;
};

} // namespace quasiscope
