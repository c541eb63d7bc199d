#pragma once

#include "core/numerics/types.h"

namespace quasiscope {

/// How large the error of a growing basis is. The frontier gives an estimate; the gauge checks each against what the
/// next round really changed, and scales up the following one by as much as that was too low.
class ErrorGauge {
public:
    /// What one round found. All errors are relative, and the wanted pairs come first.
    struct Reading {
        Eigen::VectorXd values;
        Size wanted = 0;
        /// For each pair, from the waves outside the basis, as the frontier estimates it.
        Eigen::VectorXd outside;
        /// The worst among the wanted pairs, from solving inexactly within the basis.
        double inside = 0;
        /// From ε's series and from inverting it, which no wave can mend.
        double fixed = 0;
        /// Waves have joined that the last estimate knew nothing of, so a change says nothing about that estimate.
        bool seedsJoined = false;
        /// Many eigenvalues lie near the wanted ones.
        bool crowded = false;
        /// What the waves outside are known to be worth at least, whatever the frontier shows.
        double leastOutside = 0;
    };

    void record(Reading reading);

    /// For each pair, the error from the waves outside.
    [[nodiscard]] Eigen::VectorXd outside() const { return caution_ * last_.outside; }
    /// The error that only a tighter solve, or nothing, can lower.
    [[nodiscard]] double within() const { return last_.inside + last_.fixed; }
    [[nodiscard]] double fixed() const { return last_.fixed; }
    /// Of the wanted pairs, before caution; 1 until a round is recorded.
    [[nodiscard]] double worst() const { return worst_; }
    /// The factor by which the frontier's estimates are thought to be too low.
    [[nodiscard]] double caution() const { return caution_; }
    /// The factor by which the next round is expected to cut the error.
    [[nodiscard]] double shrinkage() const { return shrinkage_; }

private:
    /// What a round gains on a smooth ε, to go by until one has been measured.
    static constexpr double usualGain = 0.05;

    Reading last_;
    double worst_ = 1;
    double caution_ = 1;
    double lastGain_ = usualGain;
    double shrinkage_ = usualGain;
};

} // namespace quasiscope
