#pragma once

#include "core/studies/dos/state_counter.h"
#include "core/studies/study.h"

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
    Size samples = 0;
    Size samplesDone = 0;
    /// Why some sample could not be solved, if so.
    std::string failure;
    std::vector<std::string> notes;
};

/// The study that a design's [dos] table describes. `listener` is offered the result as it firms up.
DosResult solveDos(const Task& task, const Model& model, PointExchange* exchange = nullptr,
                   const std::function<void(const std::function<DosResult()>&)>& listener = {});

const Study& dosStudy();

} // namespace quasiscope
