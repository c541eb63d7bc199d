#pragma once

#include "core/analysis/resonances/resonance.h"
#include "core/analysis/resonances/selection_rules.h"
#include "core/engines/bilayers/network_poles.h"

namespace quasiscope {

/// In the largest block of tables on that level.
double wavesOfLevel(const PreparedStack& stack, double frequency, int level);

/// Gives a network's poles their Q, their far field and their errors.
class NetworkJudge {
public:
    /// All three must outlive it.
    NetworkJudge(const Task& task, const BlockNetwork& network, const NetworkPoles& poles);

    [[nodiscard]] const ComplexMatrix& slopes() const { return slopes_; }
    /// The phase that a pole's offset adds, or the share by which its delay differs at its own frequency.
    [[nodiscard]] double nonlinearityOf(Size pole) const;
    /// Whether a pole decays as the power that leaves it says. Taken as linear, a threshold has poles that do not.
    [[nodiscard]] bool isBalanced(Size pole) const;

    /// With its imaginary part, however small.
    [[nodiscard]] Complex frequencyOf(Size pole) const;
    [[nodiscard]] Resonance modeOf(Size pole, const Effort& effort, const SelectionRules& rules) const;

private:
    /// Of each pole, from a change in S·Γ times its waves.
    [[nodiscard]] Eigen::ArrayXcd shiftsBy(const ComplexMatrix& changes) const;
    void perturbBy(const ComplexMatrix& changes);
    [[nodiscard]] double radiatedBy(const Eigen::VectorXcd& waves, Size pole) const;
    void judgeLossOf(Size pole, Resonance& mode) const;

    const Task& task_;
    const BlockNetwork& network_;
    const StackTables& tables_;
    const NetworkPoles& poles_;
    /// Γ, its slope, and the slope of S·Γ, times each mode; and the last one's part along the mode.
    ComplexMatrix arriving_;
    ComplexMatrix ofMedia_;
    ComplexMatrix slopes_;
    Eigen::ArrayXcd delays_;
    /// At each mode's own frequency.
    Eigen::ArrayXcd ownDelays_;
    std::vector<BlockNetwork::Reflection> reflections_;
    /// What each of these would shift the poles by.
    Eigen::ArrayXcd ofCurvature_;
    Eigen::ArrayXd onCoarser_, onCoarsest_, ofDegree_, ofSlope_, ofAside_, ofChannels_;
    /// With all but the coarsest of those: the modes as they mix, and what far modes add to each.
    ComplexMatrix mixed_;
    ComplexMatrix farChanges_;
};

} // namespace quasiscope
