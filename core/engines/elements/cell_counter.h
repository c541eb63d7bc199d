#pragma once

#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/mode_request.h"

namespace quasiscope {

/// The scalar equation of one polarisation in one cell, on elements of either kind.
class CellEquation {
public:
    virtual ~CellEquation() = default;

    /// At each k.
    [[nodiscard]] virtual std::vector<Size> statesBelow(const Task& task, double frequency,
                                                        const std::vector<Vector3>& blochs) const = 0;

    /// The frequency and the group velocity of a band, counted from 1, at a k; nothing unless it is among the few
    /// nearest the frequency that the reader was made for.
    using BandReader = std::function<std::optional<std::pair<double, Vector3>>(const Vector3&, Size)>;
    /// The task and the equation must outlive it.
    [[nodiscard]] virtual BandReader readerNear(const Task& task, double frequency, double tolerance) const = 0;
};

/// One for each polarisation that is asked about, TM first. Throws MeshFailure.
std::vector<std::unique_ptr<CellEquation>> fittedEquations(const Task& task,
                                                           const std::shared_ptr<const Structure>& crystal,
                                                           const Fitting& fitting, Polarisation polarisation);

/// Counts the states of a planar or layered sample below any frequency. From any number of threads.
class CellCounter {
public:
    /// On fitted elements, or else on a grid of this spacing.
    CellCounter(const Task& task, const CellSample& sample, double spacing, const std::optional<Fitting>& fitting,
                Polarisation polarisation);

    /// One scalar equation in one phason offset.
    struct Channel {
        std::unique_ptr<CellEquation> equation;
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
    std::vector<Channel> channels_;
    int copies_ = 1;
};

/// One of a series of places that spread evenly over the zone of a cell, at none of its points of symmetry.
Vector3 scatteredBloch(const Eigen::Matrix3Xd& cell, int number);

} // namespace quasiscope
