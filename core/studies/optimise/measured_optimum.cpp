// Each trial is the goal's own study at its own accuracy, so the best needs no further check.

#include "core/studies/optimise/measured_optimum.h"

#include "core/design/design_text.h"
#include "core/studies/bands/bands.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/optimise/free_holes.h"
#include "core/studies/optimise/optimise.h"
#include "core/studies/sample/sample_studies.h"
#include "core/studies/stack/transmission.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// A resonance that is this share from where it is wanted counts as if its Q were e times less.
constexpr double toleratedDetuning = 0.002;

/// The numbers are those of GoalReading.
void measureTrial(const Task& task, const MeasuredGoal& goal, const std::string& text, double target,
                  PointRecord& record) {
    const auto model = std::make_shared<const Model>(parseDesign(text));
    const Study& study = studyOf(model->design);
    const auto outcome = runStudy(study, {task, model});
    for (const GoalReading& reading : goal.read(outcome->json(task))) {
        const double merit =
            reading.merit - (target > 0 ? square((reading.frequency / target - 1) / toleratedDetuning) : 0);
        if (record.numbers.empty() || merit > record.numbers.back()) {
            record.numbers = {
                reading.value, reading.error, reading.frequency, reading.frequencyError, reading.converged ? 1.0 : 0.0,
                merit};
        }
    }
    record.texts = {"", "", outcome->caveat};
    std::ranges::copy_if(outcome->notes, std::back_inserter(record.notes), [](const Diagnostic& note) {
        return note.code == Code::Material || note.code == Code::MaterialRange || note.code == Code::LowerBound ||
               note.code == Code::HiddenDetail;
    });
}

class MeasuredSearch {
public:
    MeasuredSearch(const Task& task, const Model& model, PointExchange* exchange,
                   const Listener<MeasuredOptimum>& listener)
        : task_(task), design_(model.design), listener_(listener), rounds_(exchange) {}

    MeasuredOptimum optimum;

    void run(const Eigen::VectorXd& given) {
        constexpr int mostClimbs = 4;
        const Size size = given.size();
        const Size starts = design_.has(optimiseKeys::starts) ? design_.integer(optimiseKeys::starts)
                                                              : std::min<Size>(6 * size + 2, 48);
        const auto budget = static_cast<int>(10 + 15 * size);
        expected_ = static_cast<double>(starts + budget);
        const std::vector<Eigen::VectorXd> places =
            spreadOver(given, starts, Random(design_.integer(optimiseKeys::seed)));
        // In rounds of a fixed size, so that a checkpoint does not depend on the threads.
        for (Size first = 0, round = 8; first < starts; first += round) {
            measure({places.begin() + first, places.begin() + std::min(first + round, starts)}, false);
        }
        for (int climb = 0; climb < mostClimbs && optimum.best && !optimum.isAtPeak; ++climb) {
            const MeasuredTrial start = best();
            searchWithoutGradients(
                [&](const Eigen::VectorXd& place) { return std::max(meritAt(place), start.merit - 10); }, start.place,
                climb == 0 ? 0.1 : 0.02, budget, true);
            optimum.isAtPeak = best().merit < start.merit + 0.02;
        }
    }

private:
    [[nodiscard]] const MeasuredTrial& best() const { return optimum.history[optimum.best.value()]; }

    double meritAt(const Eigen::VectorXd& place) {
        const auto known = std::ranges::find_if(optimum.history, [&](const MeasuredTrial& trial) {
            return optimum.space->valuesAt(trial.place) == optimum.space->valuesAt(place);
        });
        if (known != optimum.history.end()) {
            return known->merit;
        }
        measure({place}, true);
        return optimum.history.back().merit;
    }

    void measure(const std::vector<Eigen::VectorXd>& places, bool isClimbing) {
        task_.progress(1 - std::exp(-2 * static_cast<double>(optimum.history.size()) / expected_),
                       isClimbing ? "Ascending" : "Trying designs");
        const auto solve = [&](const Task& step, PointRecord& record) {
            try {
                measureTrial(step, *measuredGoalOf(design_), textOfTrial(design_, optimum, places[record.point]),
                             optimum.target, record);
            } catch (const InputError& error) {
                record.texts = {error.what(), error.key(), ""};
            }
        };
        for (auto place = places.begin(); const PointRecord& record : rounds_.solve(task_, std::ssize(places), solve)) {
            const std::vector<double> numbers =
                record.numbers.empty() ? std::vector<double>{NAN, NAN, NAN, NAN, 0, -HUGE_VAL} : record.numbers;
            optimum.history.push_back(
                {{numbers.at(0), numbers.at(1), numbers.at(2), numbers.at(3), numbers.at(4) > 0, numbers.at(5)},
                 *place++,
                 isClimbing,
                 record.texts.at(0),
                 record.texts.at(1),
                 record.texts.at(2),
                 record.notes});
            if (optimum.history.back().merit > (optimum.best ? best().merit : -HUGE_VAL)) {
                optimum.best = optimum.history.size() - 1;
            }
        }
        if (listener_) {
            listener_([&] { return optimum; });
        }
    }

    const Task& task_;
    const Design& design_;
    const Listener<MeasuredOptimum>& listener_;
    Rounds rounds_;
    double expected_ = 1;
};

} // namespace

std::string textOfTrial(const Design& design, const MeasuredOptimum& optimum, const Eigen::VectorXd& place) {
    const Study& study = studyOfGoal(design);
    const std::string text = withEntry(optimum.space->textAt(place), studyKey(), {study.name});
    const Value target{fmt::format("{:.9g}", optimum.target)};
    return optimum.target == 0              ? text
           : &study == &transmissionStudy() ? withEntry(text, transmissionKeys::frequencies, {"", {target}})
           : &study == &ldosStudy()         ? withEntry(text, ldosKeys::frequencies, {"", {target}})
                                            : withEntry(text, modesKeys::frequency, target);
}

MeasuredOptimum solveMeasuredOptimum(const Task& task, const Model& model, PointExchange* exchange,
                                     const Listener<MeasuredOptimum>& listener) {
    if (model.design.has(optimiseKeys::symmetry)) {
        throw InputError(
            optimiseKeys::symmetry.name,
            "A free form is designed for a gap. Remove this to vary parameters, or set optimise.goal to gap.");
    }
    const std::optional<Model> freed = model.design.has(optimiseKeys::freeHoles)
                                           ? std::optional<Model>(parseDesign(withFreeHoles(model)))
                                           : std::nullopt;
    const MeasuredGoal* goal = measuredGoalOf(model.design);
    if (goal == nullptr || (model.stack ? goal->ofStack : goal->ofSample) == nullptr) {
        throw InputError(optimiseKeys::goal.name,
                         model.stack ? "For a stack, choose q_factor, flatness, transmission, reflection or dichroism."
                                     : "This goal is for a stack of layers. Choose gap, q_factor or purcell.");
    }
    if (&studyOfGoal(model.design) == &bandsStudy() && !model.design.has(modesKeys::frequency) &&
        targetOfOptimiser(model) == 0) {
        throw InputError(modesKeys::frequency.name, "Flat bands are looked for near a frequency. Give one.");
    }
    const BoundedParameters parameters = evaluateParameterSpace(freed ? *freed : model);
    MeasuredSearch search(task, model, exchange, listener);
    MeasuredOptimum& optimum = search.optimum;
    optimum = {parameters.space, targetOfOptimiser(model)};
    try {
        search.run(parameters.given);
        optimum.isFinished = true;
    } catch (const Cancelled&) {
        if (!optimum.best) {
            throw;
        }
    }
    if (std::ranges::none_of(optimum.history, &std::string::empty, &MeasuredTrial::refusal)) {
        throw InputError(optimum.history.front().refusedKey, optimum.history.front().refusal);
    }
    return optimum;
}

} // namespace quasiscope
