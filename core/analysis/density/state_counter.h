#pragma once

#include "core/analysis/points.h"
#include "core/engines/mode_solver.h"

namespace quasiscope {

struct DensityRequest {
    std::shared_ptr<const Structure> structure;
    /// For the polarisation, the basis, and the part of k across P's span.
    ModeRequest modes;
    /// Of the uniform medium that the density is set beside.
    double meanPermittivity = 0;
    std::vector<double> frequencies;
    /// The Gaussian's σ, in c/a.
    double broadening = 0;
    double accuracy = 0;
    /// Where the user has chosen them.
    std::optional<int> samples;
    std::optional<int> waves;
};

/// A curve's values at the asked frequencies: the density of states in its first column, the integral in its second.
using StateCurves = Eigen::ArrayX2d;

/// Gathers states by frequency, and broadens them.
class StateHistogram {
public:
    StateHistogram(const std::vector<double>& frequencies, double broadening);

    /// States above this add nothing at any of the frequencies.
    [[nodiscard]] double top() const { return top_; }
    [[nodiscard]] const std::vector<double>& frequencies() const { return frequencies_; }
    [[nodiscard]] double broadening() const { return broadening_; }
    void add(double frequency, double states);
    [[nodiscard]] StateCurves curves() const;

private:
    std::vector<double> frequencies_;
    double broadening_;
    double top_;
    double binWidth_;
    Eigen::ArrayXd bins_;
};

/// A way to count the states of a structure by sampling k.
class StateCounter {
public:
    struct Estimate {
        StateCurves value;
        StateCurves samplingError;
        /// What the finite basis may have changed.
        StateCurves basisError;
        bool converged = true;

        [[nodiscard]] StateCurves totalError() const { return (samplingError.square() + basisError.square()).sqrt(); }
    };

    virtual ~StateCounter() = default;

    [[nodiscard]] virtual Size samples() const = 0;
    /// A PointSolver.
    virtual void solve(const Task& task, PointRecord& sample) const = 0;
    /// From the samples done so far, which are spread over all k.
    [[nodiscard]] virtual Estimate estimate(const PointRecords& records) const = 0;
};

/// For a periodic structure: the bands on a mesh over the Brillouin zone, each spread over its cell by its group
/// velocity. Unless the design gives the samples, there are `effort` times the usual number.
std::unique_ptr<StateCounter> countOverZone(const Task& task, const DensityRequest& asked, const StateHistogram& empty,
                                            int effort);

/// For any other: the spectral function, integrated over all k.
std::unique_ptr<StateCounter> countBySpectralFunction(const Task& task, const DensityRequest& asked,
                                                      const StateHistogram& empty, int effort);

/// The standard error of the mean of several independent estimates.
StateCurves standardError(const std::vector<StateCurves>& estimates);

} // namespace quasiscope
