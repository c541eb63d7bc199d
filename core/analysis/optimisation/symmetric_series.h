#pragma once

#include "core/model/quasiperiodic/torus.h"
#include "core/numerics/fourier/fft.h"

namespace quasiscope {

/// r ↦ turn·r + shift, in a.
struct Motion {
    Eigen::Matrix3d rotation;
    Vector3 shift = Vector3::Zero();
};

struct SpaceGroup {
    const char* name;
    std::vector<Motion> generators;
};

/// One of the options of optimise.symmetry.
struct SymmetryClass {
    /// The assignments that give a design its P.
    std::vector<std::string> frame;
    /// The groups on that frame that are known to give wide gaps, or else its fullest.
    std::vector<SpaceGroup> groups;
    /// Of a planar quasicrystal; otherwise 0.
    int fold = 0;
};

SymmetryClass symmetryClassNamed(const std::string& name);

/// A Fourier series on a torus with one coefficient for each *star*: the waves that a group takes into each other, with
/// the signs that it demands. Each star has a mean square of 1.
class SymmetricSeries {
public:
    struct Term {
        MultiIndex index;
        bool isSine;
        double weight;
    };
    struct Star {
        std::vector<Term> terms;
        /// Of its wavevectors, in 2π/a.
        double length;
        /// 1 for P's columns, and more for a star that is likely to matter less.
        double order;
    };

    /// The stars of lowest order that are no longer than `longest`, as far as `mostTerms` allow.
    SymmetricSeries(Eigen::Matrix3Xd projection, const SpaceGroup& group, double longest, std::size_t mostTerms);

    [[nodiscard]] const std::vector<Star>& stars() const { return stars_; }
    [[nodiscard]] Size size() const { return std::ssize(stars_); }
    [[nodiscard]] const Eigen::Matrix3Xd& projection() const { return projection_; }

    /// In x1, x2, …, with four decimals.
    [[nodiscard]] std::string formula(const Eigen::VectorXd& coefficients) const;
    /// Each star's value at a point, over its gradient along x, y and z for each a.
    [[nodiscard]] Eigen::Matrix4Xd at(const TorusPoint& point) const;
    /// On a row-major grid over a cell that starts at `offset`. `windings` are as in Approximant.
    [[nodiscard]] Eigen::VectorXd onGrid(const Eigen::VectorXd& coefficients, const IntegerMatrix& windings,
                                         const TorusPoint& offset, const GridShape& shape) const;

private:
    Eigen::Matrix3Xd projection_;
    std::vector<Star> stars_;
};

} // namespace quasiscope
