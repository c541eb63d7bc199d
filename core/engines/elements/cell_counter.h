#pragma once

#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/elements/planar_mesh.h"
#include "core/engines/mode_request.h"

#include <deque>

namespace quasiscope {

/// Counts the states of a planar or layered sample below any frequency. From any number of threads.
class CellCounter {
public:
    CellCounter(const Task& task, const CellSample& sample, double spacing, Polarisation polarisation);

    /// One scalar equation in one phason offset.
    struct Channel {
        PlanarMesh mesh;
        std::size_t phason;
        Polarisation polarisation;
    };

    [[nodiscard]] const std::vector<Channel>& channels() const { return channels_; }
    /// How many polarisations a channel stands for. In layers the two are alike, so only one is solved.
    [[nodiscard]] int copies() const { return copies_; }

    /// For each channel in turn, the states below the frequency at each k.
    [[nodiscard]] std::vector<double> count(const Task& task, double frequency,
                                            const std::vector<Vector3>& blochs) const;

private:
    std::deque<CellGrid> grids_;
    std::vector<Channel> channels_;
    int copies_ = 1;
};

/// One of a series of places that spread evenly over the zone of a cell, at none of its points of symmetry.
Vector3 scatteredBloch(const Eigen::Matrix3Xd& cell, int number);

} // namespace quasiscope
