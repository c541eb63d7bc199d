#pragma once

#include "core/analysis/points.h"
#include "core/model/lattices/commensurate.h"
#include "core/studies/modes/modes.h"
#include "core/studies/study.h"
#include "core/studies/sweep/sweep_keys.h"

namespace quasiscope {

struct SweepPoint : PointModes {
    /// One for each axis.
    std::vector<double> values;
    int rank = 0;

    /// The widest space between neighbouring modes at this k, over its middle frequency, in per cent. It is no band
    /// gap.
    [[nodiscard]] double spacingPercent() const;
};

struct SweepResult {
    struct Axis {
        std::string parameter;
        std::vector<double> values;
        /// Where the moiré is periodic, with the other axis at the design's own value.
        std::vector<Commensurate> commensurate;
        /// The one that the parameter was typed in, and its values are in; null for a bare number.
        const PhysicalUnit* unit = nullptr;

        [[nodiscard]] std::string label() const {
            return unit != nullptr ? parameter + " (" + unit->name + ')' : parameter;
        }
    };

    std::vector<Axis> axes;
    /// With the first axis running fastest.
    std::vector<SweepPoint> points;
    Diagnostics notes;
};

/// The names that a design can sweep: its parameters, and a moiré's alpha, beta, gamma and ratio.
std::vector<std::string> sweepableNames(const Design& design);

/// The unit that a parameter's number is typed with; null if it has none. Its values are always in that.
const PhysicalUnit* unitOfParameter(const Design& design, const std::string& name);
/// A typed value for a parameter, such as an end of its range. A bare number is in the parameter's own unit.
double valueForParameter(const Design& design, const Constants& constants, const std::string& name,
                         const std::string& key, const std::string& typed);

/// The design with one of those set. Its text is left as it was.
Design withSweptValue(Design design, const std::string& parameter, double value);
/// The `table.key=value` that does the same to the text.
std::string sweptAssignment(const Design& design, const std::string& parameter, double value);
/// The key of [structure] that a name stands for; null for a parameter, and for a name that cannot be swept.
const Key* moireKeyOf(const Design& design, const std::string& name);
bool isSweepable(const Design& design, const std::string& name);

/// The commensurate settings of a moiré from `low` to `high`; none for another kind of structure.
std::vector<Commensurate> commensurateValues(const Design& design, const std::string& parameter, double low,
                                             double high, int mostCells);

/// On an axis whose values are not given.
int usualPoints(const Design& design);

/// The axes and the points' values, with nothing solved. Throws InputError.
SweepResult layOutSweep(const Model& model);
Design designAt(Design design, const SweepResult& sweep, const SweepPoint& point);

/// The study that a design's [sweep] table describes. `listener` is offered the result as it fills in.
SweepResult solveSweep(const Task& task, const Model& model, PointExchange* exchange = nullptr,
                       const Listener<SweepResult>& listener = {});

/// The study that is run at each point.
const Study& sweptStudy(const Design& design);

/// A sweep of the gaps, and of any study that has no chart of its own for one.
std::shared_ptr<Outcome> runGapMap(const StudyContext& context);
std::shared_ptr<Outcome> runSweepOfStudy(const StudyContext& context);

const Study& sweepStudy();

} // namespace quasiscope
