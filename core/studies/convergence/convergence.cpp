#include "core/studies/convergence/convergence.h"

#include "core/studies/modes/modes.h"

#include <fmt/format.h>

#include <chrono>

namespace quasiscope {
namespace {

using Subject = convergenceKeys::Subject;

ConvergenceRun runAt(int points, std::optional<double> cutoff) {
    ConvergenceRun run;
    run.points = points;
    run.cutoff = cutoff;
    return run;
}

/// Up to the design's own N if it has one, and otherwise as far as is quick. With many axes a finer grid may not fit,
/// so the design's own is left to be the reference.
std::vector<int> usualPoints(const Model& model, bool hasExact) {
    const int axes = model.structure->space.axes();
    const std::vector<int> given = model.design.integers(basisKeys::points);
    const int last = !given.empty() ? std::ranges::max(given) - (hasExact || axes <= 3 ? 0 : 2)
                     : axes <= 2    ? 32
                     : axes == 3    ? 16
                     : axes == 4    ? 12
                     : axes <= 6    ? 8
                                    : 4;
    std::vector<int> points;
    for (int count = std::clamp(last - 2, 2, 4); count <= std::max(last, 2); count += 2 * (1 + count / 16)) {
        points.push_back(count);
    }
    if (!given.empty() && points.back() < last && axes <= 3) {
        points.push_back(last);
    }
    return points;
}

/// Each N with each M. Without a list of M, each N has the design's own, and the largest a few smaller ones too.
std::vector<ConvergenceRun> planRuns(const Model& model, const std::vector<int>& points) {
    const std::optional<double> own = evaluateLimits(model).cutoff;
    const std::vector<double> listed = model.numbers(convergenceKeys::cutoffs);
    const std::vector<std::optional<double>> cutoffs(listed.begin(), listed.end());
    std::vector<ConvergenceRun> runs;
    for (const auto& cutoff : cutoffs.empty() ? std::vector{own} : cutoffs) {
        std::ranges::transform(points, std::back_inserter(runs), [&](int count) { return runAt(count, cutoff); });
    }
    if (cutoffs.empty()) {
        const int largest = std::ranges::max(points);
        const double widest =
            own.value_or(0.5 * largest * model.structure->space.projection.rowwise().lpNorm<1>().maxCoeff());
        const double step = std::exp2(std::floor(std::log2(widest / 5)));
        for (int multiple = 1; multiple * step < 0.9 * widest; ++multiple) {
            runs.push_back(runAt(largest, multiple * step));
        }
    }
    return runs;
}

class ConvergenceSeries {
public:
    ConvergenceSeries(const Task& task, const Model& model) : task_(task), model_(model) {
        result_.subject = convergesSource(model.design) ? Subject::Source : Subject::Modes;
    }

    ConvergenceResult run(const std::function<void(const ConvergenceResult&)>& listener) {
        const Design& design = model_.design;
        const bool hasExact = result_.subject == Subject::Source && design.has(sourceKeys::exact);
        const std::vector<int> points = design.has(convergenceKeys::points) ? design.integers(convergenceKeys::points)
                                                                            : usualPoints(model_, hasExact);
        const std::vector<ConvergenceRun> plan = planRuns(model_, points);
        result_.floor = result_.subject == Subject::Modes ? evaluateModeRequest(model_).accuracy : 0;
        constexpr double referenceShare = 0.4;
        if (!hasExact) {
            solveReference(task_.part(0, referenceShare), std::ranges::max(points));
        }
        for (ConvergenceRun run : plan) {
            const double done = std::lerp(referenceShare, 1,
                                          static_cast<double>(result_.runs.size()) / static_cast<double>(plan.size()));
            task_.progress(done, fmt::format("N = {}", run.points));
            try {
                solve(task_.quiet(task_.threads()), run);
            } catch (const InputError& error) {
                if (!error.key().starts_with("basis.")) {
                    throw;
                }
                run.failure = error.what();
            }
            result_.runs.push_back(std::move(run));
            if (listener) {
                listener(result_);
            }
        }
        return std::move(result_);
    }

private:
    void solveReference(const Task& task, int largest) {
        const Design& design = model_.design;
        ConvergenceRun reference =
            runAt(design.has(convergenceKeys::referencePoints) ? design.integer(convergenceKeys::referencePoints)
                                                               : largest + 2 * (1 + largest / 8),
                  evaluateLimits(model_).cutoff);
        if (design.has(convergenceKeys::referenceCutoff)) {
            reference.cutoff = model_.number(convergenceKeys::referenceCutoff);
        } else if (design.has(convergenceKeys::cutoffs)) {
            reference.cutoff.reset();
        }
        if (reference.points < largest) {
            throw InputError(
                convergenceKeys::referencePoints.name,
                fmt::format("The reference must be at least as fine as the runs. Raise it to {} or more.", largest));
        }
        solve(task, reference);
        result_.reference = std::move(reference);
    }

    void solve(const Task& task, ConvergenceRun& run) {
        Design design = model_.design;
        design.set(basisKeys::points, {"", {{std::to_string(run.points)}}});
        design.set(basisKeys::cutoff, {run.cutoff ? fmt::to_string(*run.cutoff) : ""});
        // What "automatic" selects must not change with the N that we add.
        design.set(modesKeys::select, {modesKeys::select.nameOf(evaluateModeRequest(model_).select)});
        const Model model(std::move(design), &model_);
        const auto start = std::chrono::steady_clock::now();
        const auto stopClock = [&] {
            run.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        };
        if (result_.subject == Subject::Modes) {
            const ModeResult modes = solveModes(task, model);
            stopClock();
            run.unknowns = modes.unknowns;
            run.converged = modes.converged;
            run.modes = modes.modes;
            compareModes(run);
            return;
        }
        SourceResult source = solveSource(task, model);
        stopClock();
        run.unknowns = source.unknowns;
        run.converged = source.converged;
        if (!source.errors && !result_.reference) {
            referenceField_ = sampleForErrors(task, model, source.field);
            return;
        }
        const FieldErrors errors =
            source.errors ? *source.errors : errorsBetween(sampleForErrors(task, model, source.field), referenceField_);
        run.error = errors.l2;
        run.maxError = errors.max;
    }

    void compareModes(ConvergenceRun& run) const {
        if (!result_.reference) {
            return;
        }
        const std::vector<Mode>& reference = result_.reference->modes;
        if (run.modes.size() != reference.size()) {
            run.failure = fmt::format("This basis holds {} of the {} modes.", run.modes.size(), reference.size());
            return;
        }
        run.error = 0;
        for (std::size_t mode = 0; mode < reference.size(); ++mode) {
            run.error = std::max(run.error, std::abs(run.modes[mode].eigenvalue / reference[mode].eigenvalue - 1));
        }
    }

    const Task& task_;
    const Model& model_;
    Eigen::MatrixX3cd referenceField_;
    ConvergenceResult result_;
};

} // namespace

bool convergesSource(const Design& design) {
    return design.has(convergenceKeys::subject)
               ? design.choice<Subject>(convergenceKeys::subject) == Subject::Source
               : design.hasAny({&sourceKeys::source, &sourceKeys::curlOf}) && !design.hasAny(modesKeys::all());
}

ConvergenceResult studyConvergence(const Task& task, const Model& model,
                                   const std::function<void(const ConvergenceResult&)>& listener) {
    return ConvergenceSeries(task, model).run(listener);
}

} // namespace quasiscope
