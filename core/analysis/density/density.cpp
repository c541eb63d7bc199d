#include "core/analysis/density/density.h"

#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/fitted/mesh/interfaces.h"
#include "core/engines/plane_waves/maxwell/medium.h"

namespace quasiscope {
namespace {

StateCurves uniformCurves(const Structure& structure, const ModeRequest& request, double permittivity,
                          StateHistogram histogram) {
    const double across = structure.partAcross(request.bloch).squaredNorm();
    const auto below = [&](double frequency) {
        const double radius = std::sqrt(std::max(0.0, permittivity * square(frequency) - across));
        return (request.frameDirection() ? 1 : 2) * ballVolume(structure.dimension(), radius);
    };
    const double step = histogram.broadening() / 16;
    for (int slice = 0; slice * step < histogram.top(); ++slice) {
        histogram.add((slice + 0.5) * step, below((slice + 1) * step) - below(slice * step));
    }
    return histogram.curves();
}

/// Stretches where the density is below 70% of the uniform medium's by more than its errors, with more on both sides.
/// The part of one that is below 2% is a gap.
std::vector<DosResult::Dip> findDips(const DosResult& result, const Structure& structure) {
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
    // Below its first Bragg plane a crystal is a uniform medium, though of less than the mean ε.
    const double longWavesUntil = structure.isPeriodic() ? firstBraggPlane(structure, structure.range.max) : 0;
    for (const auto& run : runsBelow(shallow, 0, ratio.size())) {
        const double expected = result.uniform(run.second - 1, 1) - result.uniform(std::max<Size>(run.first - 1, 0), 1);
        if (run.first == 0 || result.frequencies[run.second - 1] < longWavesUntil ||
            expected * result.volumeSampled < leastStatesMissed ||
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
    DensitySearch(const Task& task, const DensityRequest& request, PointExchange* exchange,
                  const Listener<DosResult>& listener, DosResult empty)
        : task_(task), request_(request), rounds_(exchange), listener_(listener), empty_(std::move(empty)),
          histogram_(empty_.frequencies, empty_.broadening) {}

    DosResult run() {
        const Engine engine = engineFor(request_).engine;
        const Structure& structure = *request_.structure;
        const bool needsCells =
            engine == Engine::Elements || engine == Engine::Lanczos ||
            (engine == Engine::Fitted &&
             (!structure.isPeriodic() || hasManyBands(structure, histogram_.top(), request_.modes.bloch)));
        if (auto counted = needsCells ? onCells() : std::nullopt) {
            return *counted;
        }
        DosResult result = bySamples(1);
        for (const int effort : {4, 16}) {
            if (!request_.samples && result.error > result.accuracy &&
                result.shareOf(result.basisError) < result.accuracy / 2) {
                result = bySamples(effort);
            }
        }
        const bool triesCells = !needsCells && !request_.samples && !request_.waves &&
                                obstacleTo(Engine::Lanczos, *request_.structure, request_.modes) == nullptr &&
                                !request_.structure->isPeriodic() && result.error > result.accuracy;
        const std::optional<DosResult> counted = triesCells ? onCells() : std::nullopt;
        return counted && counted->error < result.error ? *counted : result;
    }

private:
    [[nodiscard]] DosResult judged(DosResult result) const {
        result.error = result.shareOf(result.totalError());
        result.converged = result.converged && result.error <= result.accuracy;
        result.dips = result.samplesDone == result.samples ? findDips(result, *request_.structure)
                                                           : std::vector<DosResult::Dip>();
        return result;
    }

    DosResult bySamples(int effort) {
        const auto counter = (request_.structure->isPeriodic() ? countOverZone : countBySpectralFunction)(
            task_, request_, histogram_, effort);
        const auto assemble = [&](const PointRecords& records, bool) {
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
        return solveAndAssemble(task_, counter->samples(), &rounds_, listener_, assemble,
                                [&](const Task& step, PointRecord& sample) { counter->solve(step, sample); });
    }

    std::optional<DosResult> onCells() {
        const auto assemble = [&](const CellDensity& density) {
            DosResult result = empty_;
            static_cast<StateCounter::Estimate&>(result) = density;
            result.samples = result.samplesDone = density.samples;
            result.spacing = density.spacing;
            result.volumeSampled = density.volumeSampled;
            result.approximant = request_.structure->isPeriodic() ? std::nullopt : std::optional(density.approximant);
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
        const auto density = countOnCells({task_, rounds_, request_, histogram_, excess, publish});
        return density ? std::optional(assemble(*density)) : std::nullopt;
    }

    const Task& task_;
    const DensityRequest& request_;
    Rounds rounds_;
    const Listener<DosResult>& listener_;
    const DosResult empty_;
    const StateHistogram histogram_;
};

} // namespace

EngineChoice engineFor(const DensityRequest& request) {
    return engineForDensity(*request.structure, request.modes,
                            StateHistogram(request.frequencies, request.broadening).top(),
                            request.samples || request.waves);
}

double meanPermittivity(const Task& task, const std::shared_ptr<const Structure>& structure) {
    return structure->space.tiling || structure->exact ? structure->range.mean
                                                       : analyseMedium(task, structure, false, true, 1e-4).mean;
}

DosResult findDensity(const Task& task, const DensityRequest& request, PointExchange* exchange,
                      const Listener<DosResult>& listener) {
    DosResult empty;
    empty.accuracy = request.accuracy;
    empty.frequencies = request.frequencies;
    empty.broadening = request.broadening;
    empty.uniform = uniformCurves(*request.structure, request.modes, request.meanPermittivity,
                                  {empty.frequencies, empty.broadening});
    try {
        return DensitySearch(task, request, exchange, listener, empty).run();
    } catch (const MeshFailure& failure) {
        DensityRequest onGrids = request;
        onGrids.modes.avoidsMesh = true;
        DosResult result = DensitySearch(task, onGrids, nullptr, listener, std::move(empty)).run();
        result.notes.push_back(failure.asNote());
        return result;
    }
}

} // namespace quasiscope
