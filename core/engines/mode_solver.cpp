#include "core/engines/mode_solver.h"

#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/fields/energy_profile.h"
#include "core/engines/fitted/mesh/interfaces.h"
#include "core/engines/plane_waves/cutoff_error.h"
#include "core/engines/plane_waves/grids/crystal_grids.h"
#include "core/engines/plane_waves/grids/grid_levels.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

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
        throw InputError(truncation.limits().cutoff ? "basis.M" : "basis.N",
                         "N and M leave no wave in the basis. Raise them.");
    }
}

bool canStartFrom(const ModeResult* hint, const Torus& torus) {
    const auto sameTorus = [&](const IntegerMatrix& other) {
        return other.rows() == torus.embedding.rows() && other.cols() == torus.embedding.cols() &&
               other == torus.embedding;
    };
    return hint != nullptr && !hint->modes.empty() && hint->coefficients.cols() == std::ssize(hint->modes) &&
           sameTorus(hint->waves.torus.embedding);
}

/// With N absent an error is against the structure as it was typed.
ModeResult withErrorOfFill(const Structure& structure, const ModeRequest& request, ModeResult result) {
    if (structure.fillError == 0 || !request.limits.points.empty()) {
        return result;
    }
    const bool hadConverged = result.converged;
    for (Mode& mode : result.modes) {
        mode.errorEstimate += structure.errorFromFill();
        mode.converged = mode.converged && mode.errorEstimate <= request.tolerated();
        result.converged = result.converged && mode.converged;
    }
    if (!result.converged && (hadConverged || structure.errorFromFill() > request.tolerated())) {
        std::erase_if(result.notes, [](const Diagnostic& note) { return note.code == Code::NotConverged; });
        result.notes.insert(
            result.notes.begin(),
            Diagnostic{
                Code::NotConverged,
                fmt::format("Not converged: the level set meets its fill only to {:.0e}, which adds an error of "
                            "{:.1e}. Ask for "
                            "less accuracy. Or remove the shape, and give its level in ε as '{} ? inside : outside'.",
                            structure.fillError, structure.errorFromFill(), structure.condition)}
                .mendedByAccuracy("modes.accuracy", 2 * structure.errorFromFill()));
    }
    return result;
}

} // namespace

ModeSolver::ModeSolver(const Task& task, std::shared_ptr<const Structure> structure, ModeRequest request)
    : request_(std::move(request)), structure_(std::move(structure)),
      engine_(engineForModes(*structure_, request_).engine) {
    requireMirrors(*structure_, request_);
    try {
        cells_ = engine_ == Engine::Fitted ? solverByFitting(task, structure_, request_) : nullptr;
    } catch (const MeshFailure& failure) {
        if (request_.fitting) {
            throw;
        }
        notes_ = {failure.asNote()};
        request_.avoidsMesh = true;
        engine_ = engineForModes(*structure_, request_).engine;
    }
    if (engine_ == Engine::Elements || engine_ == Engine::Lanczos) {
        cells_ = engine_ == Engine::Elements ? solverByFactors(task, structure_, request_)
                                             : solverByPeaks(structure_, request_);
    }
    if (engine_ == Engine::ShiftInvert) {
        cells_ = solverByShifts(structure_, request_);
    }
    if (engine_ == Engine::CrystalGrids) {
        medium_ = gridMedium(
            suitsGrids(*structure_) ? structure_ : ApproximantSequence(structure_, 0).level(0).crystals.front(), false);
    } else if (cells_ || request_.hasParity() || request_.averagesWidely) {
        // A grown basis need not hold the mirror image of each of its waves.
        medium_ = gridMedium(structure_, request_.limits.collocation);
    } else {
        medium_ = analyseMedium(task, structure_, request_.limits.collocation, gridIsSmall(request_.limits),
                                request_.accuracy);
    }
    medium_.averagesWidely = engine_ == Engine::CrystalGrids || request_.averagesWidely;
}

void ModeSolver::settleGridAt(const Task& task, const Vector3& bloch) {
    if (engine_ == Engine::CrystalGrids || engine_ == Engine::Fitted || engine_ == Engine::ShiftInvert) {
        ModeRequest request = request_;
        request.bloch = bloch;
        request.withEnergyProfile = false;
        leastFineness_ = solve(task, request).fineness;
        if (cells_) {
            cells_->settleAt(leastFineness_);
        }
    }
}

std::shared_ptr<const GridMaterial> ModeSolver::materialOn(const Task& task, const GridShape& shape) const {
    const std::lock_guard lock(materialsMutex_);
    auto& material = materials_[shape];
    if (!material) {
        material = std::make_shared<GridMaterial>(task, medium_, shape, true);
    }
    return material;
}

ModeResult ModeSolver::solve(const Task& task, const Vector3& bloch) const {
    ModeRequest request = request_;
    request.bloch = bloch;
    return solve(task, request);
}

/// The result's coefficients are those of the other modes alone.
ModeResult ModeSolver::solveWithConstantFields(const Task& task, ModeRequest request) const {
    request.withConstantFields = false;
    const Truncation truncation(task, medium_.torus, request.bloch, request.limits);
    const bool atCentre = truncation.isZero(request.bloch);
    bool present = atCentre && request.select != Select::Nearest;
    if (request.select == Select::Lowest) {
        truncation.visitZeros(task, [&](const MultiIndex&, const Vector3&) { present = true; });
    }
    std::vector<Mode> constants;
    for (const Polarisation polarisation : {Polarisation::TM, Polarisation::TE}) {
        if (present && std::ssize(constants) < request.count && admitsConstantField(request, polarisation)) {
            const bool planar = structure_->splitsPolarisations();
            constants.push_back({0, 0, atCentre ? 1.0 : 0.0, 0, 0, true, Vector3::Zero(), 1, 1, NAN,
                                 planar ? polarisation : Polarisation::Both});
        }
    }
    request.count -= std::ssize(constants);
    ModeResult result;
    result.converged = true;
    // At k = 0 no other mode has any weight.
    if (request.count > 0 && !(atCentre && request.select == Select::Strongest)) {
        result = solve(task, request);
    }
    result.modes.insert(result.modes.begin(), constants.begin(), constants.end());
    return result;
}

ModeResult ModeSolver::solve(const Task& task, const ModeRequest& request, const ModeResult* hint,
                             const ProvisionalListener& provisional) const {
    requireAnswerable(*structure_, request);
    if (request.withConstantFields) {
        return solveWithConstantFields(task, request);
    }
    if (cells_) {
        ModeResult result = cells_->solve(task, request);
        result.notes.insert(result.notes.end(), notes_.begin(), notes_.end());
        return withErrorOfFill(*structure_, request, std::move(result));
    }
    const Truncation truncation(task, medium_.torus, request.bloch, request.limits);
    requireWaves(task, truncation, request);

    ModeResult result = findModes(task, request, truncation, hint, provisional);
    if (truncation.isFinite()) {
        result.unknowns = 2 * truncation.countWaves(task);
    }
    const auto findUncut = [&](const ModeRequest& uncut, const ModeResult& start) {
        return findModes(task, uncut, Truncation(task, medium_.torus, uncut.bloch, uncut.limits), &start, {});
    };
    const bool cutTooClose = addErrorOfCutoff(task, medium_, request, findUncut, result);
    describeModes(task, request, result);
    annotate(request, cutTooClose, result);
    result.notes.insert(result.notes.end(), notes_.begin(), notes_.end());
    if (truncation.hasHoles() && request.select != Select::Strongest && result.product == "sparse") {
        result.noteTooSmall({Code::BasisTooSmall,
                             "The supercell is so large that N leaves out most of its bands, so these modes belong to "
                             "the truncation. Leave N out.",
                             "basis.N",
                             {"basis.N="}});
    }
    return withErrorOfFill(*structure_, request, std::move(result));
}

ModeResult ModeSolver::findModes(const Task& task, const ModeRequest& request, const Truncation& truncation,
                                 const ModeResult* hint, const ProvisionalListener& provisional) const {
    ModeSearch search{task,
                      medium_,
                      request,
                      truncation,
                      canStartFrom(hint, medium_.torus) ? hint : nullptr,
                      {},
                      [&](const GridShape& shape) { return materialOn(task, shape); }};
    if (provisional) {
        search.provisional = [&](const std::function<ModeResult()>& make) {
            provisional([&] {
                ModeResult coarse = make();
                coarse.markProvisional();
                return coarse;
            });
        };
    }

    if (engine_ == Engine::CrystalGrids) {
        return extrapolateModesOnGrids(search, leastFineness_);
    }
    // Unreduced relations repeat the wave at k far off in the box, where growth would not see it share the weight.
    const bool repeats =
        request.select == Select::Strongest && request.limits.collocation && medium_.structure->torus.isReduced();
    if (medium_.form == Medium::Form::Grid || repeats) {
        return refineModesOnGrids(search);
    }
    GrownModes grown = growModes(search);
    search.hint = &grown.result;
    return grown.gridIsCheaper ? refineModesOnGrids(search) : std::move(grown.result);
}

void ModeSolver::describeModes(const Task& task, const ModeRequest& request, ModeResult& result) const {
    const std::vector<double> frequencies = result.frequencies();
    const std::vector<EnergyProfile> profiles =
        request.withEnergyProfile
            ? profileEnergy(task, *medium_.structure, result.waves, result.coefficients, frequencies, result.electric)
            : std::vector<EnergyProfile>(frequencies.size());
    for (Size number = 0; number < std::ssize(result.modes); ++number) {
        Mode& mode = result.modes[number];
        mode.ipr = profiles[number].ipr;
        mode.iprTrend = profiles[number].iprTrend;
        mode.highEpsilonShare = profiles[number].highEpsilonShare;
        if (structure_->splitsPolarisations() && request.bloch.z() == 0) {
            const double inPlane =
                result.coefficients.col(number).reshaped(2, result.waves.size()).row(0).squaredNorm();
            mode.polarisation = inPlane > 0.5 ? Polarisation::TM : Polarisation::TE;
        }
    }
}

void ModeSolver::annotate(const ModeRequest& request, bool cutTooClose, ModeResult& result) const {
    const Structure& structure = *medium_.structure;
    const bool truncated = !request.limits.points.empty();
    if (!result.converged) {
        const double worst = std::ranges::max(result.modes, {}, &Mode::errorEstimate).errorEstimate;
        const Diagnostic note{
            Code::NotConverged,
            fmt::format("Not converged: {} with {} waves. {}",
                        worst > request.tolerated()
                            ? fmt::format("the estimated error is {},", errorBesideGoal(worst, request.tolerated()))
                            : "another mode could still take the place of one of these,",
                        result.waves.size(),
                        truncated     ? "Ask for less accuracy or fewer modes."
                        : cutTooClose ? "Raise M or leave it out, or ask for less accuracy."
                                      : "Ask for less accuracy or fewer modes, or raise basis.max_waves.")};
        // The finest grid that fits holds a good share of the budget. A few more would not gain a hundredfold.
        const bool isPastBudget =
            !truncated && 8 * result.waves.size() > request.maxWaves && worst < 100 * request.tolerated();
        result.notes.insert(result.notes.begin(), cutTooClose    ? note.mendedBy("basis.M", "")
                                                  : isPastBudget ? note.mendedByBudget(request.maxWaves)
                                                  : worst > request.tolerated()
                                                      ? note.mendedByAccuracy("modes.accuracy", worst)
                                                      : note);
    }
    if (const auto note = noteOnThinFeatures(result.overlooked, request.limits, request.maxWaves)) {
        result.noteTooSmall(*note);
    }
    if (std::ssize(result.modes) < request.count && request.select == Select::Strongest) {
        result.notes.push_back({Code::FewerModes, fmt::format("Only {} modes have any weight.", result.modes.size())});
    } else if (std::ssize(result.modes) < request.count) {
        result.noteTooSmall({Code::BasisTooSmall,
                             "The basis holds fewer modes than were asked for. Raise N or M for more.", "basis.N"});
    }
    if (!structure.isPeriodic() && request.select != Select::Strongest) {
        result.notes.push_back(
            {Code::DenseSpectrum,
             structure.spans(request.bloch) || request.select == Select::Nearest
                 ? "These modes belong to the truncation: the wavevectors are dense, so a larger N finds others. "
                   "Select "
                   "\"strongest\" for an answer that converges."
                 : "The spectrum is dense above its floor, so a larger basis can find more modes between these.",
             "modes.select"});
    }
    // A surface needs a dozen points an axis to be more than hinted at.
    if (const double points = std::pow(result.waves.size(), 1.0 / structure.rank());
        structure.sharp && structure.rank() > 3 && points < 12) {
        result.noteTooSmall(
            {Code::BasisTooSmall,
             fmt::format("Sharp surfaces in rank {} need a far larger basis than fits in memory. This one has about "
                         "{:.0f} points an axis, so it sees them blurred, and frequencies can be off by several per "
                         "cent. Leave N and basis.max_waves out to solve on approximants, use the gaps study, or give "
                         "the shapes a soft_edge, such as 0.3.",
                         structure.rank(), points),
             "basis.N",
             {"basis.N=", "basis.M=", "basis.max_waves="}});
    }
    if (request.limits.collocation && structure.torus.isReduced()) {
        result.notes.push_back(Diagnostic{
            Code::Remark,
            "Collocation keeps P's integer relations, so it solves every relative shift of the lattices at once and "
            "may repeat modes. The scheme \"auto\" solves the structure as typed."}
                                   .mendedBy("basis.scheme", "auto"));
    }
}

} // namespace quasiscope
