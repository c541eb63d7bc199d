#pragma once

#include "core/engines/plane_waves/basis/wave_set.h"
#include "core/numerics/fourier/fft.h"

#include <optional>

namespace quasiscope {

/// The paper's N and M.
struct BasisLimits {
    /// Points on each axis of the given torus; empty when N is absent.
    GridShape points;
    /// Keep ‖q‖∞ ≤ cutoff.
    std::optional<double> cutoff;
    /// The paper's scheme: the torus as given, with products aliased on the grid.
    bool collocation = false;
};

/// The most grid points that N may describe.
constexpr double maxGridPoints = 5e8;

/// Which waves a problem may use.
class Truncation {
public:
    /// Gets an index and its wavevector.
    using Visitor = std::function<void(const MultiIndex&, const Vector3&)>;

    /// On a reduced torus, the waves are those onto which the box of N falls, each once. A periodic one also gets the
    /// short waves between them.
    Truncation(const Task& task, Torus torus, const Vector3& bloch, BasisLimits limits);

    [[nodiscard]] const BasisLimits& limits() const { return limits_; }
    [[nodiscard]] bool isFinite() const { return !limits_.points.empty(); }
    /// Whether a supercell was too large for its short waves to be filled in.
    [[nodiscard]] bool hasHoles() const { return hasHoles_; }
    [[nodiscard]] const Torus& torus() const { return none_.torus; }
    [[nodiscard]] const WaveSet& emptySet() const { return none_; }
    [[nodiscard]] Vector3 wavevector(const MultiIndex& index) const { return torus().wavevector(index) + none_.bloch; }

    /// The index in the box that `index` aliases to under collocation; otherwise itself.
    [[nodiscard]] MultiIndex fold(MultiIndex index) const;
    /// Whether the wave is within N and M, and has a direction to be transverse to.
    [[nodiscard]] bool admits(const MultiIndex& index, const Vector3& wavevector) const;
    [[nodiscard]] bool passesCutoff(const Vector3& wavevector) const;
    [[nodiscard]] bool isZero(const Vector3& wavevector) const { return wavevector.squaredNorm() <= zeroSquared_; }

    /// The admitted waves with |q| ≤ radius, in row-major order. When N is absent and wavevectors are dense they are
    /// without number, and only those of low index are visited.
    void visitWithin(const Task& task, double radius, const Visitor& visit) const;
    /// The waves within N that are left out for having q = 0.
    void visitZeros(const Task& task, const Visitor& visit) const;
    /// The |q|² of the `count` shortest waves, rising; fewer if there are no more.
    [[nodiscard]] std::vector<double> shortest(const Task& task, Size count) const;

    /// The rest need N.
    [[nodiscard]] Size countWaves(const Task& task) const;
    [[nodiscard]] WaveSet allWaves(const Task& task) const;
    /// A grid that holds every wave, and the row-major place of a wave on it.
    [[nodiscard]] const GridShape& gridShape() const { return grid_; }
    [[nodiscard]] Size placeOnGrid(const MultiIndex& index) const;
    [[nodiscard]] MultiIndex indexOnGrid(Size place) const;

private:
    /// Indices start, start + 1, … along the last axis.
    using RunVisitor = std::function<void(MultiIndex start, Size length)>;

    void projectBox(const Task& task);
    void fillHoles(const Task& task);
    void visitRuns(const Task& task, double radius, const RunVisitor& visit) const;

    WaveSet none_;
    BasisLimits limits_;
    double zeroSquared_;
    MultiIndex low_{};
    MultiIndex high_{};
    GridShape grid_;
    /// On a reduced torus: the waves within N and M, in row-major order.
    std::vector<MultiIndex> image_;
    IndexTable imageTable_;
    bool hasHoles_ = false;
};

} // namespace quasiscope
