#pragma once

#include "core/numerics/fourier/torus_function.h"

#include <Eigen/LU>

#include <memory>
#include <optional>

namespace quasiscope {

/// A curve on which a planar ε may jump: the segment origin + t·axes.col(0) for t from 0 to 1, or the whole ellipse
/// origin + axes·(cos t, sin t). A segment may bulge towards axes.col(1), by (1 − s²)·q(s) with s = 2t − 1.
struct Outline {
    /// The coefficients of the polynomial q.
    using Bulge = Eigen::Matrix<double, 1, 10>;

    Vector2 origin;
    Eigen::Matrix2d axes;
    bool isRound = false;
    std::shared_ptr<const Bulge> bulge;

    static Outline segment(const Vector2& from, const Vector2& to) {
        return {from, (Eigen::Matrix2d() << to - from, Vector2::Zero()).finished()};
    }

    [[nodiscard]] bool isStraight() const { return !isRound && !bulge; }

    /// The height of the bulge, and its slope.
    [[nodiscard]] Vector2 bulgeAt(double place) const {
        const double centred = 2 * place - 1;
        double value = 0;
        double slope = 0;
        for (Size power = bulge ? bulge->size() - 1 : -1; power >= 0; --power) {
            slope = slope * centred + value;
            value = value * centred + (*bulge)(power);
        }
        return {(1 - square(centred)) * value, 2 * (1 - square(centred)) * slope - 4 * centred * value};
    }
    [[nodiscard]] Vector2 at(double place) const {
        return origin +
               axes * (isRound ? Vector2(std::cos(place), std::sin(place)) : Vector2(place, bulgeAt(place).x()));
    }
    [[nodiscard]] Vector2 tangentAt(double place) const {
        return axes * (isRound ? Vector2(-std::sin(place), std::cos(place)) : Vector2(1, bulgeAt(place).y()));
    }
    [[nodiscard]] Outline mapped(const Eigen::Matrix2d& linear, const Vector2& shift = Vector2::Zero()) const {
        return {linear * origin + shift, linear * axes, isRound, bulge};
    }
    [[nodiscard]] Outline moved(const Vector2& shift) const { return {origin + shift, axes, isRound, bulge}; }

    /// The middle of a box that holds it, and half of that box's sides.
    [[nodiscard]] Vector2 middle() const { return isRound ? origin : Vector2(origin + axes.col(0) / 2); }
    [[nodiscard]] Eigen::Array2d reach() const {
        return isRound ? Vector2(axes.rowwise().norm())
                       : Vector2(axes.cwiseAbs() * Vector2(0.5, bulge ? bulge->lpNorm<1>() : 0));
    }
};

/// A wall with round ends, from the origin.
inline std::vector<Outline> outlinesOfStrut(const Vector2& along, double radius) {
    const Vector2 across = radius * Vector2(-along.y(), along.x()).normalized();
    const Outline end{Vector2::Zero(), radius * Eigen::Matrix2d::Identity(), true};
    return {end, end.moved(along), Outline::segment(across, along + across), Outline::segment(-across, along - across)};
}

/// The angles at a cell's origin, and at the ends of its two sides.
using CellCorners = std::array<TorusPoint, 3>;

/// The outlines of all the copies of one shape.
struct Outlines {
    /// Those that meet a cell, in shares of its sides. Nothing if the cell has no area in the shape's own angles.
    /// Empty for a shape that is not planar, or that has a `level`.
    std::function<std::optional<std::vector<Outline>>(const CellCorners&)> within;
    /// From a point of the torus that it is laid on to the shape's own angles, which is an affine map.
    TorusMap<TorusPoint> angles{[]() -> TorusMap<TorusPoint>::Evaluator { return std::identity(); }};

    /// In place of `within`: a function on that torus, which is 0 on the surface and smooth there.
    TorusFunction level;

    [[nodiscard]] bool areKnown() const { return within || level.makeEvaluator; }
    template <class Change> [[nodiscard]] Outlines changed(const Change& change) const {
        return {within, change(angles), change(level)};
    }
};

/// Gathers the outlines that meet a cell.
class CellOutlines {
public:
    /// The corners are as in CellCorners, in the plane that the outlines will be given in.
    explicit CellOutlines(const std::array<Vector2, 3>& corners) : origin_(corners[0]) {
        sides_ << corners[1] - origin_, corners[2] - origin_;
        toCell_ = sides_.inverse();
    }

    [[nodiscard]] bool hasArea() const { return std::abs(sides_.determinant()) > 1e-12 * sides_.squaredNorm(); }
    [[nodiscard]] Vector2 middle() const { return origin_ + sides_.rowwise().sum() / 2; }
    /// Half the sides of the box that holds the cell.
    [[nodiscard]] Eigen::Array2d reach() const { return sides_.cwiseAbs().rowwise().sum() / 2; }

    void offer(const Outline& outline) {
        const Outline own = outline.moved(-origin_).mapped(toCell_);
        if (((own.middle().array() - 0.5).abs() <= own.reach() + 0.5 + 1e-9).all()) {
            found.push_back(own);
        }
    }

    std::vector<Outline> found;

private:
    Vector2 origin_;
    Eigen::Matrix2d sides_;
    Eigen::Matrix2d toCell_;
};

} // namespace quasiscope
