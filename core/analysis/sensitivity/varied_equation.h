#pragma once

#include "core/analysis/sensitivity/variation.h"
#include "core/engines/mode_request.h"

namespace quasiscope {

struct ModeGradient {
    double frequency = 0;
    /// Counted from 1, with any constant fields. On a mesh, within its polarisation.
    Size band = 0;
    /// For each variable, as it rises and as it falls.
    std::array<Eigen::VectorXd, 2> gradients;
};

/// The scalar equation of one polarisation in one cell, and how it changes with some variables. From any number of
/// threads.
class VariedEquation {
public:
    virtual ~VariedEquation() = default;

    /// At each k.
    [[nodiscard]] virtual std::vector<Size> statesBelow(const Task& task, double frequency,
                                                        const std::vector<Vector3>& blochs) const = 0;

    struct Wanted {
        /// In f². Below 0 it gives the lowest modes.
        double shift;
        Size count;
        double residual;
        /// The bands that are kept.
        Size firstBand = 1;
        Size lastBand = std::numeric_limits<Size>::max();
    };
    /// The modes nearest the shift at each k in turn, without the constant field.
    [[nodiscard]] virtual std::vector<ModeGradient> modesNear(const Task& task, const std::vector<Vector3>& blochs,
                                                              const Wanted& wanted) const = 0;
};

/// One for each polarisation that is asked about, TM first. Modes within the share `equalWithin` are treated together.
/// If that is 0, one gradient stands for rising and falling. Throws MeshFailure.
std::vector<std::unique_ptr<VariedEquation>>
variedFittedEquations(const Task& task, const std::shared_ptr<const Structure>& crystal, const Fitting& fitting,
                      Polarisation polarisation, const std::vector<Variation>& variations, double equalWithin);

} // namespace quasiscope
