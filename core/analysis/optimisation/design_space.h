#pragma once

#include "core/analysis/optimisation/trust_region.h"
#include "core/analysis/sensitivity/sensitivity_solver.h"

namespace quasiscope {

/// One cell, on one grid, at a few k. It stays the same through an ascent, so that the gap changes smoothly.
struct Probe {
    Approximant cell;
    TorusPoint offset{};
    Engine engine = Engine::PlaneWaves;
    /// In a.
    double spacing = 0;
    /// Each k, in the reciprocal basis of the cell.
    std::vector<Eigen::VectorXd> places;
    /// As SensitivitySolver::edges() takes them.
    std::vector<Size> bands;
    /// If it reads only one of those that are asked about.
    std::optional<Polarisation> polarisation;
    /// With Engine::Fitted, in place of the spacing.
    std::optional<Fitting> fitting;

    [[nodiscard]] GridShape shape() const { return CellGrid::shapeFor(cell.cell, spacing); }
};

/// The designs among which the best is wanted, as points. From any number of threads.
class DesignSpace {
public:
    virtual ~DesignSpace() = default;

    /// What SensitivitySolver needs.
    struct Linearised {
        std::shared_ptr<const Structure> crystal;
        std::vector<Variation> variations;
        std::shared_ptr<const Eigen::MatrixXd> weights;
    };

    /// These two throw InputError where there is no valid design.
    [[nodiscard]] virtual std::string textAt(const Eigen::VectorXd& place) const = 0;
    [[nodiscard]] virtual Linearised linearise(const Task& task, const Eigen::VectorXd& place,
                                               const Probe& probe) const = 0;

    /// The design's parameters that it sets.
    [[nodiscard]] virtual std::vector<std::pair<std::string, double>> valuesAt(const Eigen::VectorXd& place) const = 0;
    /// As in Reading.
    [[nodiscard]] virtual Eigen::RowVectorXd flawAt(const Eigen::VectorXd&) const { return {}; }
    /// The bands that a cell must have below the gap, where that is known beforehand.
    [[nodiscard]] virtual std::vector<Size> bandsIn(const Approximant&) const { return {}; }
    /// What to tell the user of the best design.
    [[nodiscard]] virtual Diagnostics notesOn(const Eigen::VectorXd& place) const = 0;
};

} // namespace quasiscope
