// Each trial is the goal's own study at its own accuracy, so the best needs no further check. A Q rises by orders of
// magnitude, and so its logarithm is what is climbed.

#include "core/studies/optimise/sample_optimum.h"

#include "core/design/design_text.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/optimise/optimise.h"
#include "core/studies/sample/sample_studies.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// A resonance that is this share from where it is wanted counts as if its Q were e times less.
constexpr double toleratedDetuning = 0.002;

/// The numbers are those of SampleTrial, from `value` to `merit`.
void measureTrial(const Task& task, const std::string& text, double target, PointRecord& record) {
    const auto model = std::make_shared<const Model>(parseDesign(text));
    const Study& study = studyOfGoal(model->design);
    const auto outcome = runStudy(study, {task, model});
    const Json report = outcome->json(task);
    const bool isOfQ = &study == &resonancesStudy();
    for (const Json& row : report.at(isOfQ ? "modes" : "points")) {
        const double value = row.at(isOfQ ? "q_factor" : "purcell");
        const double frequency = row.at("frequency");
        const double estimate = row.at("error_estimate");
        const double error = isOfQ ? value * row.at("q_factor_error").get<double>() : estimate;
        // What is sure of it counts, so that the search cannot climb an error.
        const double merit = std::log(std::max({value - std::fmin(error, value), 0.01 * value, 1e-9})) -
                             (target > 0 ? square((frequency / target - 1) / toleratedDetuning) : 0);
        if (record.numbers.empty() || merit > record.numbers.back()) {
            record.numbers = {value,
                              error,
                              frequency,
                              isOfQ ? frequency * estimate / 2 : NAN,
                              row.at("converged").get<bool>() ? 1.0 : 0.0,
                              merit};
        }
    }
    record.texts = {"", "", outcome->caveat};
    std::ranges::copy_if(outcome->notes, std::back_inserter(record.notes), [](const Diagnostic& note) {
        return note.code == Code::Material || note.code == Code::MaterialRange || note.code == Code::LowerBound ||
               note.code == Code::HiddenDetail;
    });
}

class SampleSearch {
public:
    SampleSearch(const Task& task, const Model& model, PointExchange* exchange, const Listener<SampleOptimum>& listener)
        : task_(task), design_(model.design), listener_(listener), rounds_(exchange) {}

    SampleOptimum optimum;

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
            const SampleTrial start = best();
            searchWithoutGradients(
                [&](const Eigen::VectorXd& place) { return std::max(meritAt(place), start.merit - 10); }, start.place,
                climb == 0 ? 0.1 : 0.02, budget, true);
            optimum.isAtPeak = best().merit < start.merit + 0.02;
        }
    }

private:
    [[nodiscard]] const SampleTrial& best() const { return optimum.history[optimum.best.value()]; }

    double meritAt(const Eigen::VectorXd& place) {
        const auto known = std::ranges::find_if(optimum.history, [&](const SampleTrial& trial) {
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
                measureTrial(step, textOfTrial(design_, optimum, places[record.point]), optimum.target, record);
            } catch (const InputError& error) {
                record.texts = {error.what(), error.key(), ""};
            }
        };
        for (auto place = places.begin(); const PointRecord& record : rounds_.solve(task_, std::ssize(places), solve)) {
            const std::vector<double> numbers =
                record.numbers.empty() ? std::vector<double>{NAN, NAN, NAN, NAN, 0, -HUGE_VAL} : record.numbers;
            optimum.history.push_back({*place++, isClimbing, numbers.at(0), numbers.at(1), numbers.at(2), numbers.at(3),
                                       numbers.at(4) > 0, numbers.at(5), record.texts.at(0), record.texts.at(1),
                                       record.texts.at(2), record.notes});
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
    const Listener<SampleOptimum>& listener_;
    Rounds rounds_;
    double expected_ = 1;
};

} // namespace

const Study& studyOfGoal(const Design& design) {
    const std::string goal = design.typed(optimiseKeys::goal);
    return goal == "q_factor" ? resonancesStudy() : goal == "purcell" ? ldosStudy() : gapsStudy();
}

std::string textOfTrial(const Design& design, const SampleOptimum& optimum, const Eigen::VectorXd& place) {
    const Study& study = studyOfGoal(design);
    const std::string text = withEntry(optimum.space->textAt(place), studyKey(), {study.name});
    const Value target{fmt::format("{:.9g}", optimum.target)};
    return optimum.target == 0      ? text
           : &study == &ldosStudy() ? withEntry(text, ldosKeys::frequencies, {"", {target}})
                                    : withEntry(text, modesKeys::frequency, target);
}

SampleOptimum solveSampleOptimum(const Task& task, const Model& model, PointExchange* exchange,
                                 const Listener<SampleOptimum>& listener) {
    if (model.design.has(optimiseKeys::symmetry)) {
        throw InputError(
            optimiseKeys::symmetry.name,
            "A free form is designed for a gap. Remove this to vary parameters, or set optimise.goal to gap.");
    }
    const BoundedParameters parameters = evaluateParameterSpace(model);
    SampleSearch search(task, model, exchange, listener);
    SampleOptimum& optimum = search.optimum;
    optimum = {parameters.space, targetOfOptimiser(model)};
    try {
        search.run(parameters.given);
        optimum.isFinished = true;
    } catch (const Cancelled&) {
        if (!optimum.best) {
            throw;
        }
    }
    if (std::ranges::none_of(optimum.history, &std::string::empty, &SampleTrial::refusal)) {
        throw InputError(optimum.history.front().refusedKey, optimum.history.front().refusal);
    }
    return optimum;
}

} // namespace quasiscope
