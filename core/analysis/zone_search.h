#pragma once

#include "core/analysis/points.h"
#include "core/engines/mode_solver.h"
#include "core/model/lattices/symmetry.h"

namespace quasiscope {

/// A band at one k.
struct BandSample {
    Vector3 bloch;
    double frequency = 0;
    Vector3 velocity = Vector3::Zero();
};

/// Follows a band uphill (`sign` 1) or downhill (−1) from `start`, in steps of `reach` at most, until it gains less
/// than the share `tolerance`. `at` gives nothing where it has lost sight of the band.
///
/// The top of the band below a gap is smooth unless it meets the band above, so this finds either the edge or, by
/// closing in on the cone, that there is no gap.
BandSample followBand(const std::function<std::optional<BandSample>(const Vector3&)>& at, const BandSample& start,
                      const Eigen::Matrix3Xd& span, double sign, double reach, double tolerance);

struct ZoneMesh {
    std::vector<Vector3> places;
    /// The share of the zone that each stands for.
    std::vector<double> weights;
};

/// The named points, and a mesh with this many points along the longest reciprocal vector. No two places are related by
/// the symmetry.
ZoneMesh meshOfZone(const ZoneSymmetry& symmetry, int points);

/// Searches the whole zone of a crystal with few bands for their highest and lowest points.
class ZoneSearch {
public:
    struct Point {
        Vector3 bloch;
        /// The share of the zone that it stands for.
        double weight = 0;
        std::vector<Mode> modes;
    };

    /// The places where one band may be highest, or lowest, the best first.
    using Extremes = std::vector<BandSample>;

    /// `request` gives the polarisation, the accuracy, the budget and the part of k across P's span. A sharp crystal
    /// is solved on the request's elements, or else on one grid of this spacing. The task and the rounds must outlive
    /// it.
    ZoneSearch(const Task& task, Rounds& rounds, const std::shared_ptr<const Structure>& structure,
               const ModeRequest& request, double spacing);

    /// The lowest `count` bands at each place.
    [[nodiscard]] std::vector<Point> solveAt(const std::vector<Vector3>& places, Size count) const;
    /// At the named points alone, or on a mesh over the zone with them.
    [[nodiscard]] std::vector<Point> solveOverZone(Size count, bool withMesh) const;
    /// For each band, counted from 1: its top, then the bottom of the next.
    [[nodiscard]] std::vector<std::array<Extremes, 2>> findEdges(const std::vector<Point>& mesh,
                                                                 const std::vector<Size>& bands) const;

    /// The longest side of a cell of the mesh, in 2π/a.
    [[nodiscard]] double meshStep() const;
    [[nodiscard]] const ModeSolver& solver() const { return solver_; }

    /// A place on a band beside the gap above so many bands. Side 0 is the band below it.
    struct Start {
        Size bands;
        int side;
        BandSample sample;
    };
    /// Follows each band towards its gap, in steps of up to `reach`.
    [[nodiscard]] std::vector<BandSample> follow(const std::vector<Start>& starts, double reach) const;

    [[nodiscard]] const ZoneSymmetry& symmetry() const;

private:
    [[nodiscard]] ModeResult solve(const Task& task, const Vector3& bloch, Size count, const ModeResult* hint) const;

    const Task& task_;
    Rounds& rounds_;
    std::shared_ptr<const Structure> structure_;
    Vector3 across_;
    ModeSolver solver_;
    mutable std::optional<ZoneSymmetry> symmetry_;
};

} // namespace quasiscope
