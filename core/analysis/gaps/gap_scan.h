#pragma once

#include "core/analysis/points.h"
#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/engine.h"

// Looking for gaps in one cell, on one grid.
namespace quasiscope {

/// [gaps], evaluated.
struct GapRequest {
    double from = 0;
    double to = 0;
    /// A share of the middle frequency.
    double leastWidth = 0;
    double accuracy = 0;
    /// For the polarisation, the budget, and the part of k across P's span.
    ModeRequest modes;
    /// What is searched: of a crystal, its primitive cell.
    std::shared_ptr<const Structure> structure;
    /// A little past the first Bragg plane, or `to` if that is lower. The first gaps lie below it, however far the
    /// range goes on.
    double firstGapsBelow = 0;
};

/// An edge of a gap, and where its mode is to be found.
struct CellEdge {
    double frequency = 0;
    /// In c/a: what the search itself leaves open, on this cell and this grid.
    double error = 0;
    Vector3 bloch = Vector3::Zero();
    std::size_t phason = 0;
    Polarisation polarisation = Polarisation::Both;
    /// Other places that could hold the edge on a finer grid.
    std::vector<Vector3> rivals;
    /// In c/a: how far it could move at a k that was not tried, where the search does not follow it there.
    double zoneError = 0;
    /// It lies between the points of the mesh, where no symmetry holds it, so another grid moves its k.
    bool isOffMesh = false;
    /// After a Lanczos survey: on the working grid, a frequency inside the gap to which this edge's mode is nearest.
    double aim = 0;
};

struct CellGap {
    /// The lower, then the upper. Bands that overlap a little give a gap of negative width, which a finer grid may
    /// open.
    std::array<CellEdge, 2> edges;
    /// The bands below it; 0 where they are not counted exactly.
    Size bands = 0;
    /// Per aᵈ.
    double states = 0;
    double statesError = 0;

    [[nodiscard]] double middle() const { return (edges[0].frequency + edges[1].frequency) / 2; }
    [[nodiscard]] double width() const { return (edges[1].frequency - edges[0].frequency) / middle(); }
};

struct GapScan {
    /// In rising order.
    std::vector<CellGap> gaps;
    /// States per aᵈ below each of some frequencies.
    std::map<double, double> counts;
    /// A gap narrower than this share could have been missed.
    double blindWidth = 0;
    /// Below this frequency even a wider one could.
    double searchedFrom = 0;
};

/// What to scan.
struct ScanPlan {
    const Task& task;
    Rounds& rounds;
    const GapRequest& request;
    const CellSample& sample;
    double spacing;
    /// Where gaps have been found before, to look only there; null to look everywhere.
    const std::vector<CellGap>* known = nullptr;
    /// They were found in this very cell, on another grid.
    bool sameCell = false;
    /// Whether the cell is the structure itself, so that its edges must be exact in k.
    bool isPeriodic = false;
    /// In place of a grid.
    std::optional<Fitting> fitting;
    /// Of the grid that `known` were first found on, in a; 0 for a rough look, whose edges need not be true modes.
    double workingSpacing = 0;
    /// A first count of states takes steps of this share, which also draw the chart.
    double scanStep = 0.04;
};

GapScan scanBands(const ScanPlan& plan);
GapScan scanByInertia(const ScanPlan& plan);
GapScan scanByLanczos(const ScanPlan& plan);

/// The scan looks this far beyond the range asked for, so that a chart shows the bands on both sides of a gap.
constexpr double scanMargin = 1.2;

} // namespace quasiscope
