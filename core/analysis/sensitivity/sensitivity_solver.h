#pragma once

#include "core/analysis/gaps/gaps.h"
#include "core/analysis/sensitivity/perturbation.h"
#include "core/analysis/sensitivity/varied_equation.h"
#include "core/engines/mode_solver.h"

namespace quasiscope {

/// The modes at and just outside the lower edge of a gap, and the upper. The gap may be closed.
using EdgeModes = std::array<std::vector<ModeGradient>, 2>;

/// The highest of the first, and the lowest of the second.
std::array<double, 2> edgesOf(const EdgeModes& modes);

/// Solves one structure on one grid or mesh, and gives each mode its gradients. From any number of threads.
class SensitivitySolver {
public:
    struct Setup {
        /// All but plane waves need a crystal as crystalOf() gives it.
        Engine engine = Engine::PlaneWaves;
        /// Empty for a smooth structure in plane waves, which chooses its own.
        GridShape shape;
        /// For the polarisation, the accuracy and the budget.
        ModeRequest request;
        /// Whether modes of one frequency are treated together, as a variable that parts them demands.
        bool joinsEqualModes = true;
        /// Of the lattice rule, for a smooth structure.
        int copies = 2;
        /// For fitted elements: which, and the share by which they may part modes that are equal.
        Fitting fitting;
        double equalWithin = 0;
    };

    /// `weights` are as in Perturbation::spread(), or null.
    SensitivitySolver(const Task& task, const std::shared_ptr<const Structure>& structure, Setup setup,
                      const std::vector<Variation>& variations, std::shared_ptr<const Eigen::MatrixXd> weights = {});

    SensitivitySolver(const SensitivitySolver&) = delete;
    SensitivitySolver& operator=(const SensitivitySolver&) = delete;

    /// The modes that the setup's request selects, at this k and of this count, in rising order.
    [[nodiscard]] std::vector<ModeGradient> solve(const Task& task, const Vector3& bloch, Size count) const;

    /// The bands below a frequency in a gap, for each of a mesh's polarisations.
    [[nodiscard]] std::vector<Size> bandsBelow(const Task& task, double frequency, const Vector3& bloch) const;
    /// The edges over some k of the gap above that many bands. In plane waves there is one number, for all
    /// polarisations. A mesh needs a `guess` at the edges.
    [[nodiscard]] EdgeModes edges(const Task& task, const std::vector<Vector3>& places, const std::vector<Size>& bands,
                                  const std::array<double, 2>& guess) const;
    /// For Lanczos quadrature.
    [[nodiscard]] ModeGradient edge(const Task& task, const EdgeMode& mode) const;

    /// Frequencies within this share are one.
    [[nodiscard]] double tolerance() const;

private:
    class OnGrid;

    [[nodiscard]] std::vector<ModeGradient> withGradients(const Task& task, const ModeFields& fields,
                                                          Size firstBand) const;
    /// Without the first `skipped` bands.
    [[nodiscard]] std::vector<ModeGradient> solveInWaves(const Task& task, const Vector3& bloch, Size count,
                                                         Size skipped) const;

    Setup setup_;
    std::unique_ptr<const ModeSolver> waves_;
    std::unique_ptr<const CellGrid> grid_;
    std::vector<std::unique_ptr<VariedEquation>> meshes_;
    std::unique_ptr<Perturbation> perturbation_;
};

} // namespace quasiscope
