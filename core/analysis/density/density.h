#pragma once

#include "core/analysis/density/cell_density.h"

namespace quasiscope {

/// States per aᵈ, where d is the dimension that P spans.
struct DosResult : StateCounter::Estimate {
    /// A stretch of frequency with few states.
    struct Dip {
        double low;
        double high;
        /// The least density there, over the uniform medium's.
        double depth;
        /// A gap has no states to speak of; a pseudogap has some.
        bool isGap;
    };

    std::vector<double> frequencies;
    double broadening = 0;
    /// For a uniform medium with the same mean ε, broadened alike.
    StateCurves uniform;
    std::vector<Dip> dips;
    /// The error asked for, and the one reached: its mean over the frequencies, over the uniform medium's density.
    double accuracy = 0;
    double error = 0;
    /// If states were counted on a grid, its spacing in a; otherwise 0.
    double spacing = 0;
    /// As in CellDensity.
    double volumeSampled = HUGE_VAL;
    /// The last one used, if any.
    std::optional<Approximant> approximant;
    Size samples = 0;
    Size samplesDone = 0;
    /// Why some sample could not be solved, if so.
    std::string failure;
    Diagnostics notes;

    [[nodiscard]] double shareOf(const StateCurves& curves) const {
        return curves.col(0).sum() / std::max({uniform.col(0).sum(), value.col(0).sum(), 1e-300});
    }
};

double meanPermittivity(const Task& task, const std::shared_ptr<const Structure>& structure);

EngineChoice engineFor(const DensityRequest& request);

/// `listener` is offered the result as it firms up.
DosResult findDensity(const Task& task, const DensityRequest& request, PointExchange* exchange,
                      const Listener<DosResult>& listener);

} // namespace quasiscope
