#pragma once

#include "core/analysis/points.h"

namespace quasiscope {

/// The bands at one place along the line.
struct LineSample : PointModes {
    /// From Γ, in 2π/a.
    double distance = 0;
};

/// Where a band has the frequency.
struct Crossing {
    /// Counted from 1.
    Size band = 0;
    double distance = 0;
    /// In 2π/a, from the mode's error and the band's slope.
    double error = 0;
    Mode mode;
};

struct FindKResult {
    double frequency = 0;

    /// Of length 1.
    Vector3 direction;
    std::vector<LineSample> samples;
    std::vector<Crossing> crossings;
    Diagnostics notes;

    [[nodiscard]] Vector3 blochAt(double distance) const { return distance * direction; }
};

/// Where the request's lowest bands have the frequency of `line`, along its direction.
FindKResult findK(const Task& task, const std::shared_ptr<const Structure>& crystal, ModeRequest request,
                  FindKResult line, PointExchange* exchange);

} // namespace quasiscope
