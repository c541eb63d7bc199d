#pragma once

#include "core/maxwell/spectral_function.h"
#include "core/structure/named_points.h"
#include "core/studies/bands/bands_keys.h"
#include "core/studies/modes/modes.h"
#include "core/studies/points.h"
#include "core/studies/study.h"

namespace quasiscope {

struct BandPoint : PointModes {
    Vector3 bloch;
    /// Along the path, in 2π/a.
    double distance = 0;
    /// The name of a corner; otherwise empty.
    std::string label;
    /// For an unfolded diagram, the spectral function here.
    std::vector<SpectralFunction::Line> lines;
};

struct BandGap {
    /// The band below the gap, counted from 1.
    int band = 0;
    double low = 0;
    double high = 0;

    /// The width over the middle frequency, as MPB gives it.
    [[nodiscard]] double percent() const { return 200 * (high - low) / (high + low); }
};

struct BandResult {
    /// Ordinary bands are the lowest of a periodic structure. All else is drawn by weight.
    bool ordinary = false;
    std::vector<BandPoint> points;
    /// Of ordinary bands, once every point is solved.
    std::vector<BandGap> gaps;
    std::vector<std::string> notes;
};

/// The zone whose names a design's path may use: the first lattice's for a moiré's strongest modes.
Zone zoneOf(const Model& model);

/// The study that a design's [bands] table describes. `listener` is offered the result as it fills in.
BandResult solveBands(const Task& task, const Model& model, PointExchange* exchange = nullptr,
                      const std::function<void(const std::function<BandResult()>&)>& listener = {});

const Study& bandsStudy();

} // namespace quasiscope
