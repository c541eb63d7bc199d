#pragma once

#include "core/analysis/optimisation/design_space.h"

namespace quasiscope {

/// One design that was solved.
struct Trial {
    enum class Stage { Scan, Ascent, Check };

    Stage stage = Stage::Scan;
    std::shared_ptr<const DesignSpace> space;
    Eigen::VectorXd place;
    /// NaN if no gap was seen. In an ascent they may overlap.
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
    /// The place in it of the best check, or until the end of the best that is being improved.
    std::optional<std::size_t> best;
    bool isFinished = false;
};

/// What stands in place of a design's own [gaps].
struct GapOverrides {
    std::optional<double> from;
    std::optional<double> to;
    std::optional<double> leastPercent;
    std::optional<double> accuracy;
    /// Whether a crystal is searched on the cell that was typed.
    bool keepsCell = true;
};

struct OptimisationRequest {
    Goal goal;
    /// As in Optimum.
    std::string kind;
    /// As in GapRequest.
    ModeRequest modes;
    /// Of the design's [gaps].
    double leastPercent = 0;
    bool accuracyIsGiven = false;
    /// How many designs to start from, if the user has chosen.
    std::optional<Size> starts;
    int seed = 0;
    /// These read the text that a DesignSpace gives, and throw InputError.
    std::shared_ptr<const Structure> (*structureOf)(const std::string&) = nullptr;
    GapRequest (*gapRequestOf)(const std::string&, const GapOverrides&) = nullptr;
};

} // namespace quasiscope
