#pragma once

#include "core/model/structure.h"

namespace quasiscope::test {

/// MPB's description of a periodic tiling in air: solids of ε = 12 and this radius, on the vertices or along the edges.
/// The sides of `cell` must be periods of the tiling. MPB builds and averages the solids itself.
std::string mpbGeometryOf(const Structure& crystal, const Eigen::Matrix3Xd& cell, double radius, bool withStruts);

/// The frequencies at each k in what MPB has printed.
std::vector<std::vector<double>> frequenciesInMpbOutput(const std::string& output);

/// What MPB gives for a control file. tests/data/mpb holds its answers, each as comments under its input; for any other
/// input MPB is run.
std::vector<std::vector<double>> frequenciesByMpb(const std::string& control);

} // namespace quasiscope::test
