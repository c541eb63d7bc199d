#pragma once

#include "core/analysis/sensitivity/variation.h"
#include "core/engines/plane_waves/basis/wave_set.h"
#include "core/engines/plane_waves/maxwell/subpixel_average.h"
#include "core/numerics/fourier/fft.h"

namespace quasiscope {

/// Modes on the same waves, one to a column, with three Cartesian rows a wave.
struct ModeFields {
    WaveSet waves;
    /// Rising.
    std::vector<double> frequencies;
    Block<Complex> magnetic;
    /// Where E was solved for, its D is smoother than the curl of H. Otherwise it may be empty.
    Block<Complex> electric;
};

/// How frequencies move with some variables, to first order and from the fields alone:
///
///     δω = ω/2 · ⟨D|δ(1/ε)|D⟩ + Σ Re(E × H*)·δq, with ⟨D|1/ε|D⟩ = 1 and the sum over the waves.
///
/// The first term is what changes on the torus, and the second is the torus's own strain. Where a surface moves,
/// δ(1/ε) is the change of the averaged tensor, in which E along the surface and D across it enter apart (Johnson et
/// al., 2002).
class Perturbation {
public:
    /// For a smooth structure of any rank, on this many copies of the lattice rule.
    Perturbation(const Task& task, const Structure& structure, const std::vector<Variation>& variations, int copies);

    using Cells = std::function<AveragedCell(Size)>;
    /// For a crystal on a grid. `cellsOf` averages any structure as `own` does the one that was solved.
    Perturbation(const Task& task, const Structure& crystal, const std::vector<Variation>& variations, GridShape shape,
                 const Cells& own, const std::function<Cells(const std::shared_ptr<const Structure>&)>& cellsOf);

    /// Turns the only variation into many. Each is that one times a column of these, which has a row for each point.
    void spread(std::shared_ptr<const Eigen::MatrixXd> weights) { weights_ = std::move(weights); }

    /// ∂ω/∂p with a row for each mode and a column for each variation, NaN where there is none: as p rises, then as it
    /// falls. They differ for modes that are equal within the share `tolerance`, and that p parts.
    [[nodiscard]] std::array<Eigen::MatrixXd, 2> gradientsOf(const Task& task, const ModeFields& modes,
                                                             double tolerance) const;

private:
    /// What changes for each unit of a variable.
    struct Rates {
        bool exist = false;
        /// Of 1/ε, at the points where it does.
        std::vector<std::pair<Size, Eigen::Matrix3d>> inverse;
        /// Empty if no wavevector moves.
        Eigen::Matrix3Xd generators;
        Vector3 bloch = Vector3::Zero();
    };
    /// One mode's D at the points, and its H and E on the waves. E is left out unless a wavevector moves.
    struct Sampled {
        double frequency;
        Eigen::Matrix3Xcd flux;
        Eigen::Matrix3Xcd magnetic;
        Eigen::Matrix3Xcd electric;
    };

    static Rates ratesOfWaves(const Variation& variation);
    /// Between three components on the waves and on the points, in either direction.
    [[nodiscard]] Eigen::Matrix3Xcd transform(const WaveSet& waves, const Eigen::Matrix3Xcd& field,
                                              Direction direction) const;
    [[nodiscard]] Sampled sample(const ModeFields& modes, Size mode) const;
    [[nodiscard]] Complex between(const Rates& rates, const WaveSet& waves, const Sampled& one,
                                  const Sampled& other) const;
    [[nodiscard]] Eigen::RowVectorXd spreadGradientsOf(const Sampled& mode) const;

    GridShape shape_;
    /// The first point of each copy of the lattice rule; none on a grid.
    std::vector<TorusPoint> origins_;
    std::vector<Eigen::Matrix3d> inverses_;
    std::vector<Rates> rates_;
    std::shared_ptr<const Eigen::MatrixXd> weights_;
};

} // namespace quasiscope
