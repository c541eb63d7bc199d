#pragma once

#include "core/model/quasiperiodic/torus.h"

namespace quasiscope {

/// The two unit vectors across a wavevector q: `first` lies in the xy plane, and second = q̂ × first.
struct Frame {
    Vector3 first;
    Vector3 second;

    explicit Frame(const Vector3& wavevector);
};

/// Plane waves exp(i q·z), q = generators·m + k. Wave w owns the unknowns 2w and 2w + 1: the amplitudes along its
/// Frame. Any combination of them is divergence-free at every point.
struct WaveSet {
    Torus torus;
    Vector3 bloch = Vector3::Zero();
    std::vector<MultiIndex> indices;

    [[nodiscard]] Size size() const { return std::ssize(indices); }
    [[nodiscard]] Size unknowns() const { return 2 * size(); }
    [[nodiscard]] Vector3 wavevector(Size wave) const { return torus.wavevector(indices[wave]) + bloch; }

    /// The unknowns of the wave m = 0, which define a mode's weight; none when that wave is absent.
    [[nodiscard]] std::vector<Size> anchors() const;
    [[nodiscard]] IndexTable table() const;

    /// Rewrites vectors given on other waves of the same torus. Waves that are not here are dropped.
    template <class Scalar> Block<Scalar> adopt(const Task& task, const WaveSet& source, BlockIn<Scalar> vectors) const;
};

} // namespace quasiscope
