#include "core/engines/mode_request.h"

#include "core/engines/engine.h"
#include "core/engines/parity.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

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
    return polarisation == Polarisation::Both ? std::nullopt : std::optional(polarisation == Polarisation::TM ? 0 : 1);
}

Selection ModeRequest::selectionOn(const WaveSet& waves) const {
    using Rule = Selection::Rule;
    const Rule rule = select == Select::Strongest ? Rule::Heaviest
                      : select == Select::Lowest  ? Rule::Lowest
                                                  : Rule::Nearest;
    const Size available = frameDirection() ? waves.size() : waves.unknowns();
    return {rule, std::min(count, available), square(frequency), waves.anchors()};
}

void chooseAccuracy(const Structure& structure, ModeRequest& request) {
    // 1% in frequency.
    constexpr double roughest = 0.02;
    ModeRequest rough = request;
    rough.accuracy = roughest;
    const Engine engine = engineForModes(structure, rough).engine;
    if (engine == Engine::ShiftInvert) {
        request.accuracy = structure.sharp ? roughest / 2 : roughest / 4;
        request.leeway = roughest;
    } else if (engine == Engine::Fitted) {
        request.accuracy = structure.isApproximant() ? roughest / 2 : 2e-3;
        request.leeway = roughest;
    } else if (engine == Engine::Lanczos || (engine == Engine::Elements && structure.isApproximant())) {
        request.accuracy = request.leeway = roughest;
    } else if (engine == Engine::Elements ||
               (structure.sharp && request.limits.points.empty() && structure.rank() > 1)) {
        request.accuracy = structure.rank() == 2 && engine != Engine::Elements ? 2e-3 : 5e-3;
        request.leeway = roughest;
    }
    if (structure.fillError > 0 && request.limits.points.empty()) {
        request.accuracy = std::max(request.accuracy, structure.errorFromFill() / 4);
        request.leeway = roughest;
    }
}

void requireAnswerable(const Structure& structure, const ModeRequest& request) {
    if (constexpr double finest = 4e-3;
        engineForModes(structure, request).engine == Engine::Lanczos && request.accuracy < finest) {
        throw InputError(
            "modes.accuracy",
            fmt::format(
                "With sharp surfaces and no short period, a plane wave excites bundles of modes, whose frequencies "
                "cannot be found to {:g}. Ask for {:g} or more, or leave modes.accuracy out. For band gaps use the "
                "gaps study, and for single modes set structure.approximant and select \"nearest\".",
                request.accuracy, finest));
    }
    const bool unbounded = request.limits.points.empty() && !structure.isPeriodic();
    const std::string dense =
        fmt::format("The structure has rank {} in {} dimension{}, so its wavevectors Pm + k", structure.rank(),
                    structure.dimension(), structure.dimension() > 1 ? "s" : "");
    if (unbounded && request.select == Select::Lowest && structure.spans(request.bloch)) {
        throw InputError("modes.select",
                         dense + " are dense, and a larger basis always finds lower modes: there is no lowest. Select "
                                 "\"strongest\" with a k other than 0, or give N to ask about one truncation. For band "
                                 "gaps use the gaps study.");
    }
    if (const Vector3 across = structure.partAcross(request.bloch);
        unbounded && request.select == Select::Lowest && isDenseAlong(structure, request.bloch - across)) {
        throw InputError(
            "modes.k",
            dense + fmt::format(
                        " are dense, and the lowest modes lie at the spectrum's floor whatever part of k lies along "
                        "them. Set k to [{:.15g}] for that floor, select \"strongest\" to follow k, or give N.",
                        fmt::join(across.begin(), across.end(), ", ")));
    }
    if (unbounded && request.select == Select::Nearest &&
        engineForModes(structure, request).engine != Engine::ShiftInvert) {
        throw InputError(
            "modes.select",
            dense + " are dense, and a larger basis always finds nearer modes. For a planar twist run the bands study, "
                    "which takes the nearest periodic angle. Or set structure.approximant, whose cell "
                    "has bands of its own; select \"strongest\" with a k of about that frequency times √ε; or give N.");
    }
    if (request.select == Select::Strongest && !request.withConstantFields &&
        request.bloch.norm() < 1e-10 * structure.space.projection.norm()) {
        throw InputError("modes.k",
                         fmt::format("At k = 0 all the weight lies in the two constant fields, so no mode is the "
                                     "strongest. Give a k such as [0.5, 0, 0], or {}.",
                                     unbounded ? "run the gaps study, which needs none" : "select \"lowest\""));
    }
    requireSeparable(structure, request);
}

void requireSeparable(const Structure& structure, const ModeRequest& request) {
    if (request.frameDirection() && (!structure.splitsPolarisations() || request.bloch.z() != 0)) {
        throw InputError(
            "modes.polarisation",
            structure.tiltsZ ? "TE and TM mix, since ε's tensor couples z to x or y. Set its xz and yz entries to 0, "
                               "or choose \"both\"."
            : structure.liesInXyPlane()
                ? "TE and TM separate only when k lies in the xy plane. Set its z entry to 0, or choose \"both\"."
                : "TE and TM separate only when ε is uniform along z, with P in the xy plane. Choose \"both\"; for a "
                  "slab's TE-like modes, set modes.parity to \"even\".");
    }
    for (const auto& [parity, axis] : {std::pair(request.parityZ, 2), std::pair(request.parityY, 1)}) {
        if (parity != Parity::Any && std::abs(request.bloch(axis)) > 1e-12) {
            throw InputError(keyOfParity(axis),
                             fmt::format("Modes have a parity under {0} → −{0} only where k{0} is 0, but here it is "
                                         "{1:.4g}. Keep k, or the path, in that plane, or remove this key.",
                                         "xyz"[axis], request.bloch(axis)));
        }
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

std::string errorBesideGoal(double error, double goal) {
    int digits = 1;
    while (digits < 16 && fmt::format("{:.{}e}", error, digits) == fmt::format("{:.{}e}", goal, digits)) {
        ++digits;
    }
    return fmt::format("{0:.{2}e}, not {1:.{2}e}", error, goal, digits);
}

} // namespace quasiscope
