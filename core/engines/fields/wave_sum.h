#pragma once

#include "core/numerics/runtime/task.h"
#include "core/numerics/types.h"

#include <array>
#include <vector>

namespace quasiscope {

/// A vector field Σ amplitude · exp(i q·z), one column a wave.
struct WaveSum {
    Eigen::Matrix3Xd wavevectors;
    Eigen::Matrix3Xcd amplitudes;

    [[nodiscard]] Size size() const { return wavevectors.cols(); }
    [[nodiscard]] Eigen::Vector3cd at(const Task& task, const Vector3& position) const;

    /// Without its weakest waves, whose root mean square together is at most `tolerance` of the whole's.
    [[nodiscard]] WaveSum pruned(double tolerance) const;

    /// The largest |q| along each axis once the outermost `share` of the power is set aside.
    [[nodiscard]] Vector3 bandwidth(double share) const;
};

/// A regular grid that includes both of its corners. Its points are numbered with x fastest, as VTK's are.
struct ViewGrid {
    Vector3 low = Vector3::Constant(-10);
    Vector3 high = Vector3::Constant(10);
    std::array<Size, 3> points{64, 64, 64};

    [[nodiscard]] Size size() const { return points[0] * points[1] * points[2]; }
    [[nodiscard]] double spacing(int axis) const {
        return points[axis] > 1 ? (high(axis) - low(axis)) / static_cast<double>(points[axis] - 1) : 0;
    }
    [[nodiscard]] Vector3 position(Size point) const;

    bool operator==(const ViewGrid&) const = default;
};

} // namespace quasiscope
