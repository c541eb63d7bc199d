#include "core/studies/dos/dos.h"

#include "core/engines/plane_waves/maxwell/medium.h"
#include "core/model/lattices/primitive_cell.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

std::vector<double> frequenciesOf(const Model& model, double index) {
    if (!model.design.has(dosKeys::frequencies)) {
        // A little past the first Bragg plane.
        const double top = 0.8 * model.structure->braggLength() / index;
        return model.numbers(dosKeys::frequencies, {"201", {{"0"}, {fmt::format("{:.1g}", top)}}});
    }
    std::vector<double> frequencies = model.numbers(dosKeys::frequencies);
    if (std::ranges::max(frequencies) <= 0) {
        throw InputError(dosKeys::frequencies.name, "One of the frequencies must be above 0. Correct them.");
    }
    return frequencies;
}

double broadeningOf(const Model& model, double top) {
    const double broadening = model.design.has(dosKeys::broadening) ? model.number(dosKeys::broadening) : top / 100;
    if (broadening < 1e-5 * top || broadening > 10 * top) {
        throw InputError(dosKeys::broadening.name,
                         fmt::format("The broadening is the Gaussian's σ, in c/a. For these frequencies its limits "
                                     "are {:.2g} and {:.2g}.",
                                     1e-5 * top, 10 * top));
    }
    return broadening;
}

StateCurves uniformCurves(const Model& model, const ModeRequest& request, double permittivity,
                          StateHistogram histogram) {
    const double across = model.structure->partAcross(request.bloch).squaredNorm();
    const auto below = [&](double frequency) {
        const double radius = std::sqrt(std::max(0.0, permittivity * square(frequency) - across));
        return (request.frameDirection() ? 1 : 2) * ballVolume(model.structure->dimension(), radius);
    };
    const double step = histogram.broadening() / 16;
    for (int slice = 0; slice * step < histogram.top(); ++slice) {
        histogram.add((slice + 0.5) * step, below((slice + 1) * step) - below(slice * step));
    }
    return histogram.curves();
}

/// Stretches where the density is below 70% of the uniform medium's by more than its errors, with more on both sides.
/// The part of one that is below 2% is a gap.
std::vector<DosResult::Dip> findDips(const DosResult& result) {
    if (!std::ranges::is_sorted(result.frequencies)) {
        return {};
    }
    const Eigen::ArrayXd uniform = result.uniform.col(0).max(1e-300);
    const Eigen::ArrayXd ratio = result.value.col(0) / uniform;
    const Eigen::ArrayXd upper = ratio + (2 * result.samplingError.col(0) + result.basisError.col(0)) / uniform;
    const auto runsBelow = [&](double level, Size begin, Size end) {
        std::vector<std::pair<Size, Size>> runs;
        for (Size row = begin; row < end; ++row) {
            if (ratio(row) < level && !runs.empty() && runs.back().second == row) {
                ++runs.back().second;
            } else if (ratio(row) < level) {
                runs.emplace_back(row, row + 1);
            }
        }
        return runs;
    };
    std::vector<DosResult::Dip> dips;
    const auto add = [&](std::pair<Size, Size> run, bool isGap) {
        dips.push_back({result.frequencies[run.first], result.frequencies[run.second - 1],
                        ratio.segment(run.first, run.second - run.first).minCoeff(), isGap});
    };
    constexpr double shallow = 0.7;
    // Among fewer, a dip can be the luck of a finite sample.
    constexpr double leastStatesMissed = 40;
    for (const auto& run : runsBelow(shallow, 0, ratio.size())) {
        const double expected = result.uniform(run.second - 1, 1) - result.uniform(std::max<Size>(run.first - 1, 0), 1);
        if (run.first == 0 || expected * result.volumeSampled < leastStatesMissed ||
            upper.segment(run.first, run.second - run.first).minCoeff() >= shallow) {
            continue;
        }
        const auto gaps = runsBelow(0.02, run.first, run.second);
        std::ranges::for_each(gaps, [&](const auto& gap) { add(gap, true); });
        if (gaps.empty() && run.second < ratio.size()) {
            add(run, false);
        }
    }
    return dips;
}

/// Tries the cheap way of counting, where it may do, and then what its errors call for.
class DensitySearch {
public:
    using Listener = std::function<void(const std::function<DosResult()>&)>;

    DensitySearch(const Task& task, const Model& model, PointExchange* exchange, const Listener& listener,
                  DosResult empty)
        : task_(task), model_(model), rounds_(exchange), listener_(listener), empty_(std::move(empty)),
          histogram_(empty_.frequencies, empty_.broadening) {}

    DosResult run() {
        const Structure& structure = *model_.structure;
        const Design& design = model_.design;
        const ModeRequest request = evaluateModeRequest(model_);
        const bool isFree = !design.has(dosKeys::samples) && !design.has(dosKeys::waves);
        const bool mayUseCells = isFree && request.limits.points.empty() && !request.limits.cutoff;
        const bool needsCells = structure.isPeriodic() ? (structure.sharp || structure.exact) &&
                                                             uniformStates(structure, histogram_.top(),
                                                                           structure.partAcross(request.bloch)) >
                                                                 fewBands * volumeOfCell(structure.torus.generators)
                                                       : structure.sharp;
        if (auto counted = mayUseCells && needsCells ? onCells() : std::nullopt) {
            return *counted;
        }
        DosResult result = bySamples(1);
        for (const int effort : {4, 16}) {
            if (!design.has(dosKeys::samples) && result.error > result.accuracy &&
                result.shareOf(result.basisError) < result.accuracy / 2) {
                result = bySamples(effort);
            }
        }
        const bool triesCells = mayUseCells && !needsCells && !structure.isPeriodic() && result.error > result.accuracy;
        const std::optional<DosResult> counted = triesCells ? onCells() : std::nullopt;
        return counted && counted->error < result.error ? *counted : result;
    }

private:
    [[nodiscard]] static DosResult judged(DosResult result) {
        result.error = result.shareOf(result.totalError());
        result.converged = result.converged && result.error <= result.accuracy;
        result.dips = result.samplesDone == result.samples ? findDips(result) : std::vector<DosResult::Dip>();
        return result;
    }

    DosResult bySamples(int effort) {
        const auto counter = (model_.structure->isPeriodic() ? countOverZone : countBySpectralFunction)(
            task_, model_, histogram_, effort);
        const auto assemble = [&](const PointRecords& records) {
            DosResult result = empty_;
            static_cast<StateCounter::Estimate&>(result) = counter->estimate(records);
            result.samples = counter->samples();
            for (const auto& record : records) {
                result.samplesDone += static_cast<Size>(record.has_value());
                result.failure = record && result.failure.empty() ? record->failure : result.failure;
            }
            result.notes = gatherNotes(records);
            return judged(std::move(result));
        };
        PointHooks hooks{&rounds_, {}};
        if (listener_) {
            hooks.listener = [&](const PointRecords& records) { listener_([&] { return assemble(records); }); };
        }
        return assemble(solvePoints(task_, counter->samples(), hooks,
                                    [&](const Task& step, PointRecord& sample) { counter->solve(step, sample); }));
    }

    std::optional<DosResult> onCells() {
        const auto assemble = [&](const CellDensity& density) {
            DosResult result = empty_;
            static_cast<StateCounter::Estimate&>(result) = density;
            result.samples = result.samplesDone = density.samples;
            result.spacing = density.spacing;
            result.volumeSampled = density.volumeSampled;
            result.approximant = model_.structure->isPeriodic() ? std::nullopt : std::optional(density.approximant);
            return judged(std::move(result));
        };
        DosResult latest = empty_;
        const auto excess = [&](const StateCurves& error) { return latest.shareOf(error) / latest.accuracy; };
        const auto publish = [&](const CellDensity& density) {
            latest.value = density.value;
            if (listener_) {
                listener_([&] { return assemble(density); });
            }
        };
        const auto density = countOnCells({task_, rounds_, model_, histogram_, excess, publish});
        return density ? std::optional(assemble(*density)) : std::nullopt;
    }

    const Task& task_;
    const Model& model_;
    Rounds rounds_;
    const Listener& listener_;
    const DosResult empty_;
    const StateHistogram histogram_;
};

/// The density is the same on any cell, and quickest on the smallest. N and k refer to the one that was typed.
Model onPrimitiveCell(Model model) {
    if (model.structure->isPeriodic() && !model.design.has(basisKeys::points)) {
        const Vector3 across = model.structure->partAcross(evaluateBloch(model));
        model.design.set(modesKeys::basis, {});
        model.design.set(modesKeys::bloch,
                         Value::listOf(TypedVector{fmt::to_string(across.x()), fmt::to_string(across.y()),
                                                   fmt::to_string(across.z())}));
        model.structure = primitiveCrystalOf(model.structure);
    }
    return model;
}

} // namespace

DosResult solveDos(const Task& task, const Model& typed, PointExchange* exchange,
                   const std::function<void(const std::function<DosResult()>&)>& listener) {
    const Model model = onPrimitiveCell(typed);
    const ModeRequest request = evaluateModeRequest(model);
    refuseParityOverZone(request);
    requireSeparable(*model.structure, request);
    const double permittivity = model.structure->space.tiling || model.structure->exact
                                    ? model.structure->range.mean
                                    : analyseMedium(task, model.structure, false, true, 1e-4).mean;
    DosResult empty;
    empty.accuracy = model.number(dosKeys::accuracy);
    empty.frequencies = frequenciesOf(model, std::sqrt(permittivity));
    empty.broadening = broadeningOf(model, std::ranges::max(empty.frequencies));
    empty.uniform = uniformCurves(model, request, permittivity, {empty.frequencies, empty.broadening});
    return DensitySearch(task, model, exchange, listener, std::move(empty)).run();
}

} // namespace quasiscope
