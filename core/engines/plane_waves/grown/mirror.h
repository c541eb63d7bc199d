#pragma once

#include "core/engines/plane_waves/mode_search.h"

namespace quasiscope {

/// A symmetry of the wavevectors that takes the wave at k, on a Bragg plane, to another. The two resonate exactly,
/// however far apart they lie, and show as a splitting only in a set of waves that has this symmetry.
struct Mirror {
    /// The image of index 0.
    MultiIndex partner{};
    IntegerMatrix rotation;

    [[nodiscard]] MultiIndex imageOf(const MultiIndex& index) const;
};

/// What a map of space does to indices, if it takes each generator to a whole combination of them.
std::optional<IntegerMatrix> onIndices(const Torus& torus, const Eigen::Matrix3d& map);

/// For the strongest modes. Nothing if the partner is too weakly coupled to matter, or so near that growth finds it
/// unaided.
std::optional<Mirror> findDistantMirror(const ModeSearch& search);

} // namespace quasiscope
