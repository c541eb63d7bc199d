#pragma once

#include "core/numerics/types.h"

namespace quasiscope {

/// What tensors act as when they are mixed in layers across one normal: E along the layers and D across them are the
/// same in all (Kottke, Farjadpour and Johnson, 2008). With a zero normal it is their plain mean.
class SubpixelAverage {
public:
    explicit SubpixelAverage(Vector3 normal) : normal_(std::move(normal)) {}

    /// The shares must add up to 1.
    void add(double share, const Eigen::Matrix3d& permittivity) {
        const Vector3 flux = permittivity * normal_;
        const double across = normal_.isZero(0) ? 1 : normal_.dot(flux);
        inverseAcross_ += share / across;
        lean_ += share / across * flux;
        along_ += share * (permittivity - flux * flux.transpose() / across);
    }

    [[nodiscard]] Eigen::Matrix3d permittivity() const { return along_ + lean_ * lean_.transpose() / inverseAcross_; }

private:
    Vector3 normal_;
    double inverseAcross_ = 0;
    Vector3 lean_ = Vector3::Zero();
    Eigen::Matrix3d along_ = Eigen::Matrix3d::Zero();
};

/// What a grid holds for one of its cells.
struct AveragedCell {
    /// 1/ε, as the solve has it.
    Eigen::Matrix3d inverse;
    /// Where ε is a scalar: its mean, that of 1/ε, and n·nᵀ, which is zero if no surface is known.
    double mean = 0;
    double meanInverse = 0;
    Eigen::Matrix3d normals = Eigen::Matrix3d::Zero();
};

/// How far apart two permittivities are, and how far one lies along another.
inline double differenceOf(double one, double other) {
    return std::abs(one - other);
}
inline double differenceOf(const Eigen::Matrix3d& one, const Eigen::Matrix3d& other) {
    return (one - other).norm();
}
inline double overlapOf(double one, double other) {
    return one * other;
}
inline double overlapOf(const Eigen::Matrix3d& one, const Eigen::Matrix3d& other) {
    return one.cwiseProduct(other).sum();
}

} // namespace quasiscope
