#pragma once

#include "core/analysis/membranes/membrane_levels.h"
#include "core/engines/layers/leaving_waves.h"

namespace quasiscope {

/// Some poles of one equation.
struct MembraneFamily {
    std::shared_ptr<const MembraneEquation> equation;
    MembranePoles poles;

    /// What they become on another level, at another k or in a `changed` stack, and in `shares` which came from which.
    [[nodiscard]] MembraneFamily followedTo(const Task& task, const MembraneLevel& level, const Vector2& bloch,
                                            double accuracy, Eigen::MatrixXd& shares,
                                            const PreparedStack* changed = nullptr) const;
};

/// A supercell repeats a cavity, and the copies' far fields interfere, so its loss varies with k by tens of per cent.
/// The mean of the complex frequency over the zone is that of one cavity alone, to first order in their coupling
/// (Minkov and Savona, Sci. Rep. 4, 5124, 2014).
struct ZoneAverage {
    /// On the first level.
    ZoneAverage(const Task& task, const MembraneLevels& levels, const MembraneFamily& trapped, double accuracy);

    /// At a k where the losses are like their means, and no threshold is near. Only that is refined.
    MembraneFamily typical;
    /// For each of its poles, a row of: what the mean adds to its frequency, and that one's error; what it multiplies
    /// its loss by, and that one's relative error.
    enum Column { Shift, ErrorOfShift, Factor, ErrorOfFactor };
    Eigen::MatrixX4d corrections;
    /// Poles with one number here are twins, and the corrections are to their mean.
    std::vector<Size> twins;
    /// From all those k.
    std::vector<std::vector<LeavingWave>> farFields;
};

/// Each value replaced by the mean of those with its number.
Eigen::ArrayXcd meansOfTwins(const Eigen::ArrayXcd& values, const std::vector<Size>& twins);

/// Of one of a family's poles.
std::vector<LeavingWave> farFieldOf(const MembraneFamily& family, Size pole);

} // namespace quasiscope
