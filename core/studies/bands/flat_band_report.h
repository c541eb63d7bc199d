#pragma once

#include "core/analysis/bands/bands.h"
#include "core/report/outcome.h"

namespace quasiscope {

// How flat bands appear in a band diagram's result, and in a sweep of that.

/// "(2.14 ± 0.03)e-4", to the first digit of the error.
std::string withItsError(const FlatBand::Measured& measured);

Json jsonOf(const FlatBand& flat, const BandResult& result);

/// "Flat TE bands 336 to 337 at 0.3100 c/a, 2.1e-4 ± 3e-6 c/a wide".
std::string headlineOf(const FlatBand& flat, const Units& units);

/// That, with its gaps, its velocity and its mode volume.
std::string inFull(const FlatBand& flat, const BandResult& result, const Units& units);

struct SweptFlatBand {
    /// The parameter's value. For a twist it is that of the periodic cell.
    double value;
    double width;
    double error;
    double frequency;
    bool converged;
    /// The first of its point.
    int row;
};

/// Adds those in the JSON of one point of a sweep, if it has any.
void addFlatBandsOf(const Json& report, SweptFlatBand point, std::vector<SweptFlatBand>& swept);

/// Puts their widths first among a sweep's charts, on the axes of `empty`, and the narrowest in its headline.
void reportFlatBands(const std::vector<SweptFlatBand>& swept, Chart empty, Outcome& outcome);

} // namespace quasiscope
