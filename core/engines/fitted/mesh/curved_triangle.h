#pragma once

#include "core/engines/fitted/mesh/interfaces.h"

namespace quasiscope {

/// How a side leaves its chord: by (1 − s²)·q(s), with s from −1 at its start to 1 at its end. These are the
/// coefficients of the polynomial q, which follows an arc of 60° to twelve digits.
using Bend = Eigen::Matrix<double, 2, 10>;

/// From the way that a side leaves its chord at any s.
Bend bendThrough(const std::function<Vector2(double)>& offsetAt);
Bend bendOf(const Arc& arc);

/// The map from barycentric coordinates onto a triangle with curved sides, by blending (Gordon and Hall, 1973). It is
/// exact on each side, so neighbours fit.
struct CurvedTriangle {
    /// Anticlockwise, in a.
    Eigen::Matrix<double, 2, 3> corners;
    /// Side n runs from corner n to the next. Null where it is straight.
    std::array<const Bend*, 3> bends{};
    /// Whether the side runs against its bend.
    std::array<bool, 3> isReversed{};

    /// The position, and its derivatives along each coordinate. Only their differences have a meaning.
    struct Image {
        Vector2 position;
        Eigen::Matrix<double, 2, 3> slopes;

        /// Along the sides from corner 0 to corners 1 and 2.
        [[nodiscard]] Eigen::Matrix2d jacobian() const { return slopes.rightCols<2>().colwise() - slopes.col(0); }
    };
    [[nodiscard]] Image at(const Vector3& coordinates) const;

    [[nodiscard]] bool isStraight() const { return bends == decltype(bends){}; }
};

} // namespace quasiscope
