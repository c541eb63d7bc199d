#pragma once

#include "core/model/geometry/solid.h"

namespace quasiscope {

/// A solid at every point of a lattice.
class RepeatedSolid {
public:
    /// Depths are true down to `margin` outside the surface; with a margin of 0, copies that touch are joined. Throws
    /// InputError, under `key`, for a solid that is too large, or that runs without end along no lattice vector.
    RepeatedSolid(Solid solid, const Eigen::Matrix3Xd& reciprocal, double margin, const std::string& key);

    /// At a point given in turns of each lattice vector, from the centre of one copy.
    [[nodiscard]] double depthAt(const Vector3& fractional) const;

    /// In turns: no copy reaches further than this from its centre, or has any need to.
    [[nodiscard]] const Eigen::Array3d& extent() const { return extent_; }

    /// Whether the depth changes along one of the lattice's vectors.
    [[nodiscard]] bool variesAlong(int side) const { return !isEndlessAlong(cell_.col(side)); }

    /// Of one copy, in turns of the first two lattice vectors. Nothing unless it is uniform along z, and they are
    /// across that.
    [[nodiscard]] std::optional<std::vector<Outline>> outlines() const;

private:
    [[nodiscard]] bool isEndlessAlong(const Vector3& direction) const;

    Solid solid_;
    Eigen::Matrix3d cell_ = Eigen::Matrix3d::Zero();
    bool isSharp_;
    Eigen::Array3d extent_ = Eigen::Array3d::Zero();
};

} // namespace quasiscope
