#pragma once

#include "core/studies/optimise/design_space.h"
#include "core/studies/optimise/optimise_keys.h"

namespace quasiscope {

/// One design that was solved.
struct Trial {
    enum class Stage { Scan, Ascent, Check };

    Stage stage = Stage::Scan;
    std::shared_ptr<const DesignSpace> space;
    Eigen::VectorXd place;
    /// NaN if no gap was seen. In a climb they may overlap.
    std::array<double, 2> edges{NAN, NAN};
    double merit = -HUGE_VAL;
    /// Of a check that found one.
    std::optional<Gap> gap;
    bool isValid = true;

    [[nodiscard]] double percent() const { return 200 * (edges[1] - edges[0]) / (edges[1] + edges[0]); }
};

struct Optimum {
    Goal goal;
    /// "TM gap".
    std::string kind;
    std::vector<Trial> history;
    /// The place in it of the best check, or until the end of the best that is being climbed from.
    std::optional<std::size_t> best;
    bool isFinished = false;
};

using OptimumListener = std::function<void(const std::function<Optimum()>&)>;

/// The study that a design's [optimise] table describes. When it is cancelled, it gives the best so far if it has one.
Optimum solveOptimum(const Task& task, const Model& model, PointExchange* exchange = nullptr,
                     const OptimumListener& listener = {});

/// The names that shape the structure, each with the bounds that serve when none are given.
Value usualBounds(const Model& model);

const Study& optimiseStudy();

} // namespace quasiscope
