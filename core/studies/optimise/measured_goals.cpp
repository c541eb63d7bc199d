#include "core/studies/optimise/measured_goals.h"

#include "core/report/json_values.h"
#include "core/studies/bands/bands.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/modes/modes.h"
#include "core/studies/optimise/optimise_keys.h"
#include "core/studies/sample/sample_studies.h"
#include "core/studies/stack/transmission.h"

namespace quasiscope {
namespace {

using GoalReadings = std::vector<GoalReading>;

GoalReading readingToRaise(double value, double error, const Json& row, double frequencyError) {
    return {value,
            error,
            row.at("frequency"),
            frequencyError,
            row.at("converged"),
            std::log(std::max({value - std::fmin(error, value), 0.01 * value, 1e-9}))};
}

/// A mode that cannot radiate has nothing to gain.
GoalReadings readQualities(const Json& report) {
    GoalReadings all;
    for (const Json& mode : report.at("modes")) {
        if (const Json& quality = mode.at("q_factor"); quality.is_number()) {
            const Json& share = mode.at("q_factor_error");
            all.push_back(
                readingToRaise(quality, share.is_number() ? quality.get<double>() * share.get<double>() : 0, mode,
                               mode.at("frequency").get<double>() * mode.at("error_estimate").get<double>() / 2));
        }
    }
    return all;
}

GoalReadings readPurcellFactors(const Json& report) {
    GoalReadings all;
    for (const Json& point : report.at("points")) {
        all.push_back(readingToRaise(point.at("purcell"), point.at("error_estimate"), point, NAN));
    }
    return all;
}

GoalReadings readWidths(const Json& report) {
    GoalReadings all;
    const bool isConverged =
        std::ranges::all_of(report.at("points"), [](const Json& point) { return point.at("converged").get<bool>(); });
    for (const Json& band : report.at("flat_bands")) {
        const double width = band.at("width");
        const double error = band.at("width_error");
        all.push_back({width, error, band.at("frequency"), band.at("frequency_error"),
                       isConverged && band.at("resolved").get<bool>(), -std::log(width + error)});
    }
    return all;
}

/// What a share lacks of 1 is what falls by orders of magnitude.
GoalReading readingOfShare(GoalReading reading) {
    reading.merit = -std::log(std::max(1 - reading.value, 0.0) + reading.error + 1e-6);
    return reading;
}

/// Over the frequencies that were asked for.
template <char Which> GoalReadings readMeanShare(const Json& report) {
    GoalReading mean{0, 0, 0, NAN, true};
    const auto isAsked = [](const Json& point) { return !point.at("added").get<bool>(); };
    const auto count = static_cast<double>(std::ranges::count_if(report.at("points"), isAsked));
    for (const Json& point : report.at("points")) {
        if (isAsked(point)) {
            mean.value += point.at(std::string{Which}).get<double>() / count;
            mean.error += point.at("error_estimate").get<double>() / count;
            mean.frequency += point.at("frequency").get<double>() / count;
            mean.converged = mean.converged && point.at("converged");
        }
    }
    return {readingOfShare(mean)};
}

GoalReadings readDichroisms(const Json& report) {
    GoalReadings all;
    for (const Json& point : report.at("points")) {
        all.push_back(readingToRaise(std::abs(point.at("circular_dichroism").get<double>()), point.at("error_estimate"),
                                     point, NAN));
    }
    return all;
}

} // namespace

const MeasuredGoal* measuredGoalOf(const Design& design) {
    static const std::array<MeasuredGoal, 6> goals{
        {{"q_factor", "Q", "resonance", resonancesStudy, modesStudy, readQualities},
         {"purcell", "Purcell factor", "resonance", ldosStudy, nullptr, readPurcellFactors},
         {"flatness", "Δf", "isolated flat band", nullptr, bandsStudy, readWidths},
         {"transmission", "T", "spectrum", nullptr, transmissionStudy, readMeanShare<'T'>, true},
         {"reflection", "R", "spectrum", nullptr, transmissionStudy, readMeanShare<'R'>, true},
         {"dichroism", "|T left − T right|", "spectrum", nullptr, transmissionStudy, readDichroisms, true}}};
    const std::string name = !design.isStack() || design.has(optimiseKeys::goal) ? design.typed(optimiseKeys::goal)
                             : std::ranges::count(design.tables, "modes") > 0    ? "q_factor"
                                                                                 : "transmission";
    const auto* const goal = std::ranges::find(goals, name, &MeasuredGoal::name);
    return goal != goals.end() ? goal : nullptr;
}

const Study& studyOfGoal(const Design& design) {
    const MeasuredGoal* goal = measuredGoalOf(design);
    const auto study = goal == nullptr ? nullptr : design.isStack() ? goal->ofStack : goal->ofSample;
    return study != nullptr ? study() : design.isStack() ? modesStudy() : gapsStudy();
}

} // namespace quasiscope
