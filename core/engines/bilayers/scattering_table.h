#pragma once

#include "core/engines/bilayers/zone_patches.h"
#include "core/engines/layers/block_solve.h"

namespace quasiscope {

/// The scattering matrix of a group's DampedBlock, near one frequency and at any k: a polynomial on each patch of its
/// zone. A twisted cell has as many blocks as sites, and the table serves them all, at every k of a band diagram.
class ScatteringTable {
public:
    enum Term {
        Value,
        /// The first and the second term of its series in the frequency.
        Slope,
        Curvature,
        /// What it changes by, for its error: on the level before and on the one before that; with polynomials of a
        /// lower degree; and its slope, on a coarser level.
        OnCoarser,
        OnCoarsest,
        OfDegree,
        OfSlope,
        TermCount
    };

    /// Every wave up to `keptRadius` is a port. The stack must outlive it.
    ScatteringTable(const Task& task, const PreparedStack& stack, std::size_t group, double frequency,
                    double keptRadius, int level);

    const ZonePatches patches;

    [[nodiscard]] WaveBlock keptWavesAt(const ZonePatches::Place& place) const {
        return patches.wavesAt(place, keptReach_);
    }
    /// On a level that is `coarser` by so many.
    [[nodiscard]] DampedBlock blockAt(const Task& task, const ZonePatches::Place& place, int coarser,
                                      double frequency) const;
    /// For some places of one patch, a column each: the entries of its matrix. The value and the slope are taken so far
    /// from the table's frequency.
    [[nodiscard]] ComplexMatrix evaluate(Term term, std::span<const ZonePatches::Place> places, double offset) const;

private:
    /// For each patch, a column for each node or each polynomial.
    using Columns = std::vector<ComplexMatrix>;

    [[nodiscard]] Columns sample(const Task& task, int coarser, double frequency) const;
    /// By least squares.
    [[nodiscard]] Eigen::MatrixXd fitOfDegree(const Task& task, int degree) const;
    [[nodiscard]] int degree() const { return 2 * rings_ - 1; }

    const PreparedStack& stack_;
    std::size_t group_;
    double keptReach_;
    std::array<double, 3> reaches_{};
    int rings_ = 3;
    std::array<Columns, TermCount> terms_;
};

} // namespace quasiscope
