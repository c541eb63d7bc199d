#include "core/solver/mode_request.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

using Select = ModesSpec::Select;

/// Whether the wavevectors' parts along a vector are dense, rather than whole multiples of one step.
bool isDenseAlong(const Structure& structure, const Vector3& vector) {
    if (vector.norm() < 1e-9) {
        return false;
    }
    Eigen::Matrix3Xd parts = Eigen::Matrix3Xd::Zero(3, structure.rank());
    parts.row(0) = vector.normalized().transpose().lazyProduct(structure.torus.generators);
    return findRelations(parts).cols() < structure.rank() - 1;
}

} // namespace

std::optional<int> ModeRequest::frameDirection() const {
    return polarisation == ModesSpec::Polarisation::Both
               ? std::nullopt
               : std::optional(polarisation == ModesSpec::Polarisation::TM ? 0 : 1);
}

Selection ModeRequest::selectionOn(const WaveSet& waves) const {
    using Rule = Selection::Rule;
    const Rule rule = select == Select::Strongest ? Rule::Heaviest
                      : select == Select::Lowest  ? Rule::Lowest
                                                  : Rule::Nearest;
    const Size available = frameDirection() ? waves.size() : waves.unknowns();
    return {rule, std::min(count, available), square(frequency), waves.anchors()};
}

double evaluateAccuracy(const Model& model, const std::string& key, const std::string& typed) {
    const double accuracy = model.number(key, typed);
    if (accuracy < 1e-13 || accuracy > 0.1) {
        throw InputError(
            key, fmt::format("The accuracy is a relative error, and {:g} is out of range. Give one from 1e-13 to 0.1.",
                             accuracy));
    }
    return accuracy;
}

BasisLimits evaluateLimits(const Model& model) {
    const BasisSpec& basis = model.design.basis;
    const int axes = model.structure->space.axes();
    BasisLimits limits;
    limits.collocation = basis.scheme == BasisSpec::Scheme::Collocation;
    if (basis.points.size() == 1) {
        limits.points.assign(axes, basis.points.front());
    } else if (basis.points.empty() || std::ssize(basis.points) == axes) {
        limits.points.assign(basis.points.begin(), basis.points.end());
    } else {
        throw InputError("basis.N", fmt::format("N has {} entries, but P has {} columns. Give one number, or one for "
                                                "each column.",
                                                basis.points.size(), axes));
    }
    if (limits.collocation && limits.points.empty()) {
        throw InputError("basis.scheme",
                         "Collocation works on a grid of N points an axis. Give N, or use the scheme \"auto\".");
    }
    if (!basis.cutoff.empty()) {
        limits.cutoff = model.number("basis.M", basis.cutoff);
        if (*limits.cutoff <= 0) {
            throw InputError("basis.M",
                             "M keeps the waves with ‖q‖∞ ≤ M, so it must be positive. Raise it, or leave it out.");
        }
    }
    return limits;
}

ModeRequest evaluateModeRequest(const Model& model) {
    const ModesSpec& modes = model.design.modes;
    ModeRequest request;
    request.limits = evaluateLimits(model);
    request.maxWaves = model.design.basis.maxWaves;
    request.count = modes.count;
    request.bloch = model.vector("modes.k", modes.bloch);
    request.method = modes.solver == ModesSpec::Solver::Lanczos ? EigenMethod::Lanczos : EigenMethod::Block;
    request.polarisation = modes.polarisation;
    // A moiré is periodic at a few angles only, and its picture should not change kind when a slider meets one.
    const bool byWeight = model.design.structure.kind == StructureSpec::Kind::Moire && !request.bloch.isZero(0);
    const bool lowestExists = (model.structure->isPeriodic() && !byWeight) || !request.limits.points.empty();
    request.select = modes.select.value_or(lowestExists ? Select::Lowest : Select::Strongest);

    request.accuracy = evaluateAccuracy(model, "modes.accuracy", modes.accuracy);
    if (request.select == Select::Nearest) {
        request.frequency = modes.frequency.empty() ? 0 : model.number("modes.frequency", modes.frequency);
        if (request.frequency <= 0 || request.frequency > 1e6) {
            throw InputError("modes.frequency", "Selecting the nearest modes needs a frequency to be near. Give a "
                                                "positive one, in c/a, up to 1e6.");
        }
    }
    return request;
}

void requireAnswerable(const Structure& structure, const ModeRequest& request) {
    const bool unbounded = request.limits.points.empty() && !structure.isPeriodic();
    const std::string dense =
        fmt::format("The structure has rank {} in {} dimension{}, so its wavevectors Pm + k", structure.rank(),
                    structure.dimension(), structure.dimension() > 1 ? "s" : "");
    if (unbounded && request.select == Select::Lowest && structure.spans(request.bloch)) {
        throw InputError("modes.select", dense + " are dense, and a larger basis always finds lower modes: there is "
                                                 "no lowest. Select \"strongest\" with a k other than 0, or give N to "
                                                 "ask about one truncation.");
    }
    if (const Vector3 across = structure.partAcross(request.bloch);
        unbounded && request.select == Select::Lowest && isDenseAlong(structure, request.bloch - across)) {
        throw InputError("modes.k", dense + fmt::format(" are dense, and the lowest modes lie at the spectrum's floor "
                                                        "whatever part of k lies along them. Set k to [{:.15g}] for "
                                                        "that floor, select \"strongest\" to follow k, or give N.",
                                                        fmt::join(across.begin(), across.end(), ", ")));
    }
    if (unbounded && request.select == Select::Nearest) {
        throw InputError("modes.select", dense + " are dense, and a larger basis always finds nearer modes. Select "
                                                 "\"strongest\" with a k of about that frequency times √ε, or give N.");
    }
    if (request.select == Select::Strongest && !request.withConstantFields &&
        request.bloch.norm() < 1e-10 * structure.space.projection.norm()) {
        throw InputError("modes.k", "At k = 0 all the weight lies in the two constant fields, so no mode is the "
                                    "strongest. Give a k such as [0.5, 0, 0], or select \"lowest\".");
    }
    requireSeparable(structure, request);
}

void requireSeparable(const Structure& structure, const ModeRequest& request) {
    if (request.frameDirection() && (!structure.liesInXyPlane() || request.bloch.z() != 0)) {
        throw InputError("modes.polarisation", "TE and TM separate only when P and k both lie in the xy plane. Set "
                                               "their z entries to 0, or choose \"both\".");
    }
}

std::string adviceOnSize(const Truncation& truncation, double bytes) {
    // The coarser grids that come first keep some memory too.
    const double scale = std::pow(0.7 * memoryLimit() / bytes, 1.0 / truncation.torus().axes());
    GridShape fitting = truncation.limits().points;
    for (Size& count : fitting) {
        count = std::max<Size>(1, static_cast<Size>(scale * static_cast<double>(count)));
    }
    const bool alike = std::ranges::count(fitting, fitting.front()) == std::ssize(fitting);
    return fmt::format("N = {} would fit; or lower M.",
                       alike ? fmt::to_string(fitting.front()) : fmt::format("[{}]", fmt::join(fitting, ", ")));
}

} // namespace quasiscope
