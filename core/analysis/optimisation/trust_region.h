#pragma once

#include "core/numerics/random.h"
#include <array>
#include <functional>
#include <optional>

namespace quasiscope {

/// Where the middle of a gap may lie, in c/a.
struct Goal {
    double lowestMiddle = 0;
    double highestMiddle = HUGE_VAL;

    /// The widest part of the gap that has its middle there, as a share of that. Negative where there is none.
    [[nodiscard]] double meritOf(const std::array<double, 2>& edges) const;
};

/// What one solve tells of a gap. Each row is a value, and then its gradient along each variable.
struct Reading {
    /// The frequencies of the modes at the lower edge, and at the upper.
    std::array<Eigen::MatrixXd, 2> modes;
    /// The square of this is taken from the merit. It may be empty.
    Eigen::RowVectorXd flaw;

    [[nodiscard]] std::array<double, 2> edges() const {
        return {modes[0].col(0).maxCoeff(), modes[1].col(0).minCoeff()};
    }
};

/// The limits of each variable.
using Box = std::array<Eigen::VectorXd, 2>;

/// Widens a gap step by step. An edge is the highest of many modes, and has kinks just where the gap is widest. So each
/// step is the best one for all the modes at once, each taken as linear within a radius that follows how well that
/// held.
///
/// It never solves anything itself, so that many can share the threads and a checkpoint.
class TrustRegion {
public:
    /// With `unevenScales`, a variable that swings to and fro takes shorter steps than the rest, which lets the ascent
    /// follow a ridge.
    TrustRegion(Goal goal, Box box, Eigen::VectorXd start, double radius, bool unevenScales = false);

    /// Where it wants a reading.
    [[nodiscard]] const Eigen::VectorXd& next() const { return next_; }
    /// Nothing stands for a place where the design is not valid.
    void take(std::optional<Reading> reading);
    [[nodiscard]] bool isDone() const { return isDone_; }
    /// Reads its best place anew, because the way of reading has changed.
    void restart(double radius);
    /// Adds this to all frequencies on each side from now on, to make up for a coarse grid.
    void correct(const std::array<double, 2>& shifts);

    [[nodiscard]] const Eigen::VectorXd& place() const { return place_; }
    /// There, or the last that were known; zeros at first.
    [[nodiscard]] const std::array<double, 2>& edges() const { return edges_; }
    [[nodiscard]] double merit() const { return best_ ? meritOf(*best_) : -HUGE_VAL; }

private:
    [[nodiscard]] double meritOf(const Reading& reading) const;
    void plan();

    Goal goal_;
    Box box_;
    Eigen::VectorXd place_;
    Eigen::VectorXd next_;
    double radius_;
    double largestRadius_;
    bool unevenScales_;
    /// Each variable's share of the radius, and the last step that was kept.
    Eigen::ArrayXd scales_;
    Eigen::ArrayXd lastStep_;
    std::optional<Reading> best_;
    std::array<double, 2> edges_{};
    std::array<double, 2> shifts_{};
    double promised_ = 0;
    bool isDone_ = false;
};

/// The design itself, and then a Latin hypercube: no two share a slice of any variable.
std::vector<Eigen::VectorXd> spreadOver(const Eigen::VectorXd& given, Size count, Random random);

/// For a merit that has no gradients: at most `budget` calls of it, within the unit cube. It is Powell's BOBYQA if the
/// merit `isSmooth`, and otherwise Rowan's subplex method.
void searchWithoutGradients(const std::function<double(const Eigen::VectorXd&)>& merit, Eigen::VectorXd start,
                            double step, int budget, bool isSmooth);

} // namespace quasiscope
