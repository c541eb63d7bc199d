#pragma once

#include "core/studies/sensitivity/sensitivity_keys.h"
#include "core/studies/sensitivity/variables.h"
#include "core/studies/study.h"

namespace quasiscope {

struct SensitivityResult {
    /// A mode's frequency, a gap's edge or a gap's width.
    struct Quantity {
        /// "mode 2", "lower edge of gap 1" or "width of gap 1".
        std::string name;
        /// In c/a. A width has that of its gap's middle.
        double frequency = 0;
        /// The slopes of a width are in per cent of that middle. The others are in c/a.
        bool isWidth = false;
        bool converged = false;
        /// For each variable, as it rises and as it falls; NaN where there is no derivative.
        std::array<Eigen::VectorXd, 2> gradients;
        Eigen::VectorXd errors;

        /// Whether an error is small beside its slope, or beside what the other variables do. `sizes` are the errors
        /// assumed in the variables.
        [[nodiscard]] bool isSettled(Size variable, const Eigen::VectorXd& sizes, double share) const;
    };

    bool isOfGaps = false;
    std::vector<Variable> variables;
    std::vector<Quantity> quantities;
    std::vector<std::string> notes;
};

/// A slope counts as converged while its error is below this share.
constexpr double toleratedOfGradient = 0.1;

/// The error to assume in each variable, in its own unit.
Eigen::VectorXd assumedErrors(const Model& model, const std::vector<Variable>& variables);

/// The study that a design's [sensitivity] table describes.
SensitivityResult solveSensitivity(const Task& task, const Model& model);

const Study& sensitivityStudy();

} // namespace quasiscope
