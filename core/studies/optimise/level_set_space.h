#pragma once

#include "core/studies/optimise/design_space.h"
#include "core/studies/optimise/symmetric_series.h"

namespace quasiscope {

/// Two materials, parted where a symmetric series meets a level. A point holds the coefficients and then the level, and
/// only its direction matters.
class LevelSetSpace final : public DesignSpace {
public:
    /// `model` is the design that asks for it. Throws InputError.
    LevelSetSpace(const Model& model, const SymmetryClass& symmetry, const SpaceGroup& group);

    [[nodiscard]] const SymmetricSeries& series() const { return series_; }
    /// A structure of about the right mean ε, whose P is this one's.
    [[nodiscard]] const Model& frame() const { return frame_; }
    /// Mostly the first star, with some of each other, and a level that fills from a tenth to three quarters of space.
    [[nodiscard]] Eigen::VectorXd randomPlace(Random& random) const;

    [[nodiscard]] std::string textAt(const Eigen::VectorXd& place) const override;
    [[nodiscard]] Linearised linearise(const Task& task, const Eigen::VectorXd& place,
                                       const Probe& probe) const override;
    [[nodiscard]] std::vector<std::pair<std::string, double>> valuesAt(const Eigen::VectorXd& place) const override;
    [[nodiscard]] Eigen::RowVectorXd flawAt(const Eigen::VectorXd& place) const override;
    [[nodiscard]] std::vector<Size> bandsIn(const Approximant& cell) const override;
    [[nodiscard]] std::vector<std::string> notesOn(const Eigen::VectorXd& place) const override;

private:
    /// The series at evenly spread points of the torus.
    [[nodiscard]] Eigen::ArrayXd heights(const Eigen::VectorXd& place, int count) const;

    std::string groupName_;
    int fold_;
    double feature_;
    std::array<double, 2> materials_;
    Model frame_;
    SymmetricSeries series_;
};

} // namespace quasiscope
