#pragma once

#include "core/analysis/gaps/gaps.h"
#include "core/analysis/sensitivity/variation.h"

namespace quasiscope {

struct SensitivityRequest {
    std::shared_ptr<const Structure> structure;
    std::vector<Variable> variables;
    /// For each variable, in its own unit.
    Eigen::VectorXd assumedErrors;
    /// The gaps that are asked about, or else the modes.
    std::optional<GapRequest> gaps;
    ModeRequest modes;
};

struct SensitivityResult {
    /// A mode's frequency or Q, a gap's edge or a gap's width.
    struct Observable {
        /// "mode 2", "lower edge of gap 1" or "width of gap 1".
        std::string name;
        /// In c/a. A width has that of its gap's middle.
        double frequency = 0;
        /// The gradients of a width are in per cent of that middle. The others are in c/a.
        bool isWidth = false;
        bool converged = false;
        /// For each variable, as it rises and as it falls; NaN where there is no derivative.
        std::array<Eigen::VectorXd, 2> gradients;
        Eigen::VectorXd errors;
        /// If it is positive, the gradients are of this Q.
        double quality = 0;
        /// They are of a share of the power.
        bool isShare = false;

        /// For each variable, the size of the larger of its gradients.
        [[nodiscard]] Eigen::ArrayXd steepest() const;
        /// Whether an error is small beside its gradient, or beside what the other variables do. `sizes` are the errors
        /// assumed in the variables.
        [[nodiscard]] bool isSettled(Size variable, const Eigen::VectorXd& sizes, double share) const;
    };

    bool isOfGaps = false;
    std::vector<Variable> variables;
    std::vector<Observable> quantities;
    Diagnostics notes;
};

/// A gradient counts as converged while its error is below this share.
constexpr double toleratedOfGradient = 0.1;

SensitivityResult findSensitivities(const Task& task, const SensitivityRequest& request);

} // namespace quasiscope
