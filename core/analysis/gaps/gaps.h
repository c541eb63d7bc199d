#pragma once

#include "core/analysis/gaps/gap_scan.h"
#include "core/engines/cells/cell_grid.h"
#include "core/engines/fields/sampled_field.h"

namespace quasiscope {

/// All that it takes to compute the mode at an edge.
struct EdgeMode {
    Engine engine = Engine::PlaneWaves;
    IntegerMatrix windings;
    Eigen::Matrix3Xd cell;
    TorusPoint offset{};
    double spacing = 0;
    Vector3 bloch = Vector3::Zero();
    Polarisation polarisation = Polarisation::Both;
    /// On that cell and grid: the edge, and a frequency just inside the gap.
    double frequency = 0;
    double inside = 0;
    /// For plane waves.
    Size band = 0;
    /// For fitted elements.
    Fitting fitting;
};

struct Gap {
    struct Edge {
        double frequency = 0;
        /// In c/a. It covers the grid, the approximant and the search.
        double error = 0;
        /// If what bounds the gap is a few states and not a band, how far out the states stay that sparse.
        std::optional<double> sparseUntil;
        EdgeMode mode;
    };

    /// The lower, then the upper.
    std::array<Edge, 2> edges;
    /// Per aᵈ.
    double statesBelow = 0;
    double statesError = 0;
    bool converged = false;

    /// The width over the middle frequency, as MPB gives it, and its error.
    [[nodiscard]] double percent() const {
        return 200 * (edges[1].frequency - edges[0].frequency) / (edges[1].frequency + edges[0].frequency);
    }
    [[nodiscard]] double percentError() const {
        return 200 * (edges[0].error + edges[1].error) / (edges[1].frequency + edges[0].frequency);
    }
};

struct GapResult {
    GapRequest request;
    /// In rising order. Each is wider than its errors.
    std::vector<Gap> gaps;
    /// Those that their errors could close.
    std::vector<Gap> possible;
    /// States per aᵈ below each of some frequencies, on the last cell that was searched throughout.
    std::map<double, double> counts;
    /// As in GapScan.
    double blindWidth = 0;
    double searchedFrom = 0;
    /// A narrower gap may be closed for the ε that was searched with, and open for its own.
    double dispersionWidth = 0;

    /// The last one used; nothing for a periodic structure.
    std::optional<Approximant> approximant;
    std::size_t phasons = 1;
    /// The sites of the last cell that was searched throughout, rather than near known gaps.
    double sitesSearched = 0;
    /// Of the finest grid, or of the nodes along an element, in a.
    double spacing = 0;
    /// The highest of fitted elements; otherwise 0.
    int degree = 0;
    bool converged = false;
    Diagnostics notes;
};

/// Whether TE or TM alone could be asked for, and is not.
bool couldSplit(const Structure& structure, const GapRequest& request);

/// Appends gaps to a record's numbers, and reads them from `position` on, which it moves past them.
void packGaps(const std::vector<Gap>& gaps, std::vector<double>& numbers);
std::vector<Gap> unpackGaps(const std::vector<double>& numbers, std::size_t& position);

/// `listener` is offered the result after each step.
GapResult findGaps(const Task& task, GapRequest request, PointExchange* exchange = nullptr,
                   const Listener<GapResult>& listener = {});

/// For Lanczos quadrature: the mode on this grid that lies nearest an edge.
CellField edgeByLanczos(const Task& task, const CellGrid& grid, const EdgeMode& edge);

/// `polarisation` is that of the search. On an approximant, the picture is moved to where the mode is strongest. It has
/// no caption.
FieldSource computeEdgeMode(const Task& task, const std::shared_ptr<const Structure>& structure,
                            Polarisation polarisation, const EdgeMode& mode);

} // namespace quasiscope
