#pragma once

#include "core/analysis/optimisation/search.h"
#include "core/analysis/optimisation/symmetric_series.h"

namespace quasiscope {

/// Two materials, parted where a symmetric series meets a level. A point holds the coefficients and then the level, and
/// only its direction matters.
class LevelSetSpace final : public DesignSpace {
public:
    struct Setup {
        /// A structure of about the right mean ε, whose P is that of the designs.
        std::shared_ptr<const Structure> frame;
        /// The low ε and the high.
        std::array<double, 2> materials;
        /// The least thickness that is wanted, in a.
        double feature;
        Polarisation polarisation;
        /// The text of the design with this formula for ε, and this value of the parameter `level` in it.
        std::function<std::string(const std::string&, double)> write;
    };

    /// Throws InputError.
    LevelSetSpace(Setup setup, int fold, const SpaceGroup& group);

    [[nodiscard]] const SymmetricSeries& series() const { return series_; }
    /// Mostly the first star, with some of each other, and a level that fills from a tenth to three quarters of space.
    [[nodiscard]] Eigen::VectorXd randomPlace(Random& random) const;

    [[nodiscard]] std::string textAt(const Eigen::VectorXd& place) const override;
    [[nodiscard]] Linearised linearise(const Task& task, const Eigen::VectorXd& place,
                                       const Probe& probe) const override;
    [[nodiscard]] std::vector<std::pair<std::string, double>> valuesAt(const Eigen::VectorXd& place) const override;
    [[nodiscard]] Eigen::RowVectorXd flawAt(const Eigen::VectorXd& place) const override;
    [[nodiscard]] std::vector<Size> bandsIn(const Approximant& cell) const override;
    [[nodiscard]] Diagnostics notesOn(const Eigen::VectorXd& place) const override;

private:
    /// The series at evenly spread points of the torus.
    [[nodiscard]] Eigen::ArrayXd heights(const Eigen::VectorXd& place, int count) const;

    std::string groupName_;
    int fold_;
    Setup setup_;
    SymmetricSeries series_;
};

/// The strategy for level sets of a symmetry: many random forms, and ascents from ever fewer of them.
void optimiseFreeForm(Search& search, const LevelSetSpace::Setup& setup, const SymmetryClass& symmetry);

} // namespace quasiscope
