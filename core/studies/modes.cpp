#include "core/studies/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

using Select = ModesSpec::Select;

bool gridIsSmall(const BasisLimits& limits) {
    double points = 1;
    std::ranges::for_each(limits.points, [&](Size count) { points *= static_cast<double>(count); });
    return !limits.points.empty() && points <= 3e5;
}

void requireWaves(const Task& task, const Truncation& truncation, const ModeRequest& request) {
    if (request.select == Select::Strongest) {
        if (!truncation.admits({}, request.bloch)) {
            throw InputError("basis.M", "M leaves out the plane wave at k itself, so no mode has any weight. Raise M "
                                        "above the largest entry of k.");
        }
    } else if ((truncation.isFinite() || truncation.limits().cutoff) && truncation.shortest(task, 1).empty()) {
        throw InputError(truncation.limits().cutoff ? "basis.M" : "basis.N", "N and M leave no wave in the basis. Raise them.");
    }
}

bool canStartFrom(const ModeResult* hint, const Torus& torus) {
    const auto sameTorus = [&](const IntegerMatrix& other) {
        return other.rows() == torus.embedding.rows() && other.cols() == torus.embedding.cols() && other == torus.embedding;
    };
    return hint != nullptr && !hint->modes.empty() && hint->coefficients.cols() == std::ssize(hint->modes) &&
           sameTorus(hint->waves.torus.embedding);
}

} // namespace

ModeSolver::ModeSolver(const Task& task, std::shared_ptr<const Structure> structure, ModeRequest request)
    : request_(std::move(request)),
      medium_(analyseMedium(task, std::move(structure), request_.limits.collocation, gridIsSmall(request_.limits),
                            request_.accuracy)) {}

std::shared_ptr<const GridMaterial> ModeSolver::materialOn(const Task& task, const GridShape& shape) const {
    const std::lock_guard lock(materialsMutex_);
    auto& material = materials_[shape];
    if (!material) {
        material = std::make_shared<GridMaterial>(task, medium_, shape, true);
    }
    return material;
}

ModeResult ModeSolver::solve(const Task& task, const Vector3& bloch, const ModeResult* hint,
                             const ProvisionalListener& provisional) const {
    ModeRequest request = request_;
    request.bloch = bloch;
    requireAnswerable(*medium_.structure, request);
    const Truncation truncation(task, medium_.torus, bloch, request.limits);
    requireWaves(task, truncation, request);

    ModeSearch search{task, medium_, request, truncation, canStartFrom(hint, medium_.torus) ? hint : nullptr, {},
                      [&](const GridShape& shape) { return materialOn(task, shape); }};
    if (provisional) {
        search.provisional = [&](const std::function<ModeResult()>& make) {
            provisional([&] {
                ModeResult coarse = make();
                coarse.provisional = true;
                coarse.converged = false;
                std::ranges::for_each(coarse.modes, [](Mode& mode) { mode.converged = false; });
                return coarse;
            });
        };
    }

    ModeResult result;
    if (medium_.form == Medium::Form::Grid) {
        result = refineModesOnGrids(search);
    } else if (GrownModes grown = growModes(search); grown.gridIsCheaper) {
        search.hint = &grown.result;
        result = refineModesOnGrids(search);
    } else {
        result = std::move(grown.result);
    }
    if (truncation.isFinite()) {
        result.unknowns = 2 * truncation.countWaves(task);
    }
    annotate(request, result);
    return result;
}

void ModeSolver::annotate(const ModeRequest& request, ModeResult& result) const {
    const Structure& structure = *medium_.structure;
    const bool truncated = !request.limits.points.empty();
    if (!result.converged) {
        const double worst = std::ranges::max(result.modes, {}, &Mode::errorEstimate).errorEstimate;
        result.notes.insert(result.notes.begin(),
                            fmt::format("Not converged: {} with {} waves. {}",
                                        worst > request.accuracy ? fmt::format("the estimated error is {:.1e}, not {:.1e},", worst, request.accuracy)
                                                                 : "another mode could still take the place of one of these,",
                                        result.waves.size(),
                                        truncated ? "Ask for less accuracy or fewer modes."
                                                  : "Ask for less accuracy or fewer modes, or raise basis.max_waves."));
    }
    if (std::ssize(result.modes) < request.count) {
        result.notes.push_back(fmt::format(request.select == Select::Strongest ? fmt::runtime("Only {} modes have any weight at this k.")
                                                                               : fmt::runtime("The basis holds only {} modes."),
                                           result.modes.size()));
    }
    if (!structure.isPeriodic() && request.select != Select::Strongest) {
        result.notes.emplace_back(
            structure.spans(request.bloch) || request.select == Select::Nearest
                ? "These modes belong to the truncation: the wavevectors are dense, so a larger N finds others. Select "
                  "\"strongest\" for an answer that converges."
                : "The spectrum is dense above its floor, so a larger basis can find more modes between these.");
    }
    if (request.limits.collocation && structure.torus.isReduced()) {
        result.notes.emplace_back("Collocation keeps P's integer relations, so it solves every relative shift of the "
                                  "lattices at once and may repeat modes. The scheme \"auto\" solves the structure as typed.");
    }
}

ModeResult solveModes(const Task& task, const Model& model, const ModeResult* hint, const ProvisionalListener& provisional) {
    const ModeRequest request = evaluateModeRequest(model);
    requireAnswerable(*model.structure, request);
    return ModeSolver(task, model.structure, request).solve(task, request.bloch, hint, provisional);
}

SolveSize sizeOfSolve(const Task& task, const Model& model) {
    const ModeRequest request = evaluateModeRequest(model);
    const Medium medium = gridMedium(model.structure, request.limits.collocation);
    if (request.limits.points.empty()) {
        const auto most = static_cast<double>(request.maxWaves);
        return {2 * request.maxWaves, gridSolveBytes(request, most, most, medium.even)};
    }
    const Truncation truncation(task, medium.torus, request.bloch, request.limits);
    const Size waves = truncation.countWaves(task);
    return SolveSize{2 * waves, gridSolveBytes(request, static_cast<double>(pointsIn(truncation.gridShape())),
                                               static_cast<double>(waves), medium.even)};
}

} // namespace quasiscope
