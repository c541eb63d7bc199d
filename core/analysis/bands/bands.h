#pragma once

#include "core/analysis/points.h"
#include "core/engines/mode_solver.h"
#include "core/engines/plane_waves/maxwell/spectral_function.h"

namespace quasiscope {

struct BandPoint : PointModes {
    Vector3 bloch;
    /// Along the path, in 2π/a.
    double distance = 0;
    /// The name of a corner; otherwise empty.
    std::string label;
    /// For an unfolded diagram, the spectral function here. It may be known before the point is done.
    std::vector<SpectralFunction::Line> lines;
    /// Of a slab or a guide with a cladding.
    std::optional<double> lightLine;
};

struct BandGap {
    /// The band below the gap, counted from 1.
    int band = 0;
    /// Along the path.
    double low = 0;
    double high = 0;

    /// It is among the modes below the light line only.
    bool guided = false;

    /// What the whole zone leaves of it. If the edges cross, nothing.
    struct InZone {
        std::array<double, 2> edges;
        /// The k that has moved an edge, if any.
        std::array<std::optional<Vector3>, 2> places;

        [[nodiscard]] double percent() const { return 200 * (edges[1] - edges[0]) / (edges[1] + edges[0]); }
        [[nodiscard]] bool isNarrowed() const { return places[0] || places[1]; }
        /// Bands that meet in a cone off the path are found only nearly to touch.
        [[nodiscard]] bool isClosed() const { return isNarrowed() && percent() < 0.2; }
    };
    /// Nothing until the zone has been searched.
    std::optional<InZone> zone;

    /// The width over the middle frequency, as MPB gives it.
    [[nodiscard]] double percent() const { return 200 * (high - low) / (high + low); }
};

struct BandRange {
    /// As in Mode.
    Size band = 0;
    Polarisation polarisation = Polarisation::Both;
    double low = 0;
    double high = 0;
};

/// Bands of one polarisation that overlap or touch each other, and no others, along the path. All is in c/a, c and a².
struct FlatBand {
    struct Measured {
        double value = NAN;
        double error = NAN;
    };

    Polarisation polarisation = Polarisation::Both;
    /// The first and the last, as in Mode.
    std::array<Size, 2> bands{};
    Measured frequency;
    Measured width;
    /// Below and above.
    std::array<Measured, 2> gaps;
    /// The next band was not among those solved at every point, so the gap is at least this.
    std::array<bool, 2> gapIsLowerBound{};
    /// At the point `corner`: the greatest speed of its modes, and the volume of the most confined, which is `mode`.
    Measured velocity;
    Measured volume;
    std::size_t corner = 0;
    std::size_t mode = 0;
};

struct BandResult {
    /// Ordinary bands are the lowest of a periodic structure. All else is drawn by weight.
    bool ordinary = false;
    std::vector<BandPoint> points;
    /// Of ordinary bands, once every point is solved.
    std::vector<BandGap> gaps;
    /// Of the nearest modes of a large cell, whose bands have numbers.
    std::vector<BandRange> ranges;
    /// Among those, on fitted elements; in rising frequency.
    std::vector<FlatBand> flatBands;
    Diagnostics notes;
};

/// Whether the request's modes make ordinary bands.
inline bool givesOrdinaryBands(const Structure& structure, const ModeRequest& request) {
    return structure.isPeriodic() && request.select == Select::Lowest;
}

/// Solves the request at each point of a path. `listener` is offered the result as it fills in.
BandResult findBands(const Task& task, const std::shared_ptr<const Structure>& structure, ModeRequest request,
                     std::vector<BandPoint> path, PointExchange* exchange, const Listener<BandResult>& listener);

} // namespace quasiscope
