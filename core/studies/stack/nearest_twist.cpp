#include "core/studies/stack/nearest_twist.h"

#include "core/design/design_text.h"
#include "core/engines/layers/plane_lattice.h"
#include "core/model/lattices/nearby_supercells.h"
#include "core/model/layer_keys.h"
#include "core/model/stack.h"

#include <Eigen/Geometry>
#include <fmt/format.h>

namespace quasiscope {
namespace {

Diagnostic offerOf(const Design& design, const Commensurate& twist, const std::string& typed,
                   Diagnostic::Remedy remedy) {
    const std::string key = remedy.front().substr(0, remedy.front().find('='));
    if (std::ranges::count(design.parameters, typed, &Parameter::name) > 0) {
        remedy = {fmt::format("parameters.{}={}", typed, twist.value)};
    }
    return {
        Code::Approximant,
        fmt::format("The nearest twist that is periodic, and so has single modes and minibands, is {:.8g}°, with {} "
                    "cells of each lattice.",
                    twist.value, twist.cells),
        key, remedy};
}

std::optional<Diagnostic> offerForMerged(const Design& design, const Layer& layer) {
    const auto& [spec, constants] = std::tie(layer.source->spec, layer.source->constants);
    const std::optional<Commensurate> twist = nearestCommensurateTwist(spec, constants);
    if (!twist) {
        return std::nullopt;
    }
    TypedVector angles = spec.eulerDegrees;
    const std::string typed = std::exchange(angles[0], fmt::to_string(twist->value));
    return offerOf(design, *twist, typed,
                   {fmt::format("{}{}=['{}']", layerKeys::prefixesOf(design.structure.layers)[layer.number],
                                structureKeys::eulerDegrees.shortName(), fmt::join(angles, "', '"))});
}

/// `turned` all have one lattice.
std::optional<Diagnostic> offerForPair(const Model& model, const Layer& still,
                                       const std::vector<const Layer*>& turned) {
    const std::string typed =
        patternEntriesOf(model.design.structure.layers[turned[0]->number]).typed(layerKeys::twist);
    const double degrees = evaluateNumber(layerKeys::twist, typed, model.constants);
    const auto starOf = [](const Layer& layer) {
        const PlaneLattice lattice(layer.generators());
        std::vector<Vector3> star;
        for (const MultiIndex& step : lattice.stepsWithin(Vector2::Zero(), lattice.radiusHolding(4.4))) {
            star.emplace_back(lattice.wavevector(step).x(), lattice.wavevector(step).y(), 0);
        }
        return std::vector(star.begin() + 1, star.end());
    };
    const auto projectionAt = [&](double other) {
        Eigen::Matrix3Xd both = Eigen::Matrix3Xd::Zero(3, 4);
        both.topRows<2>() << still.generators(), Eigen::Rotation2Dd((other - degrees) * pi / 180).toRotationMatrix() *
                                                     Eigen::Matrix2d(turned[0]->generators());
        return both;
    };
    const std::optional<Commensurate> twist =
        nearestTwistOfOnePeriod(projectionAt, degrees, starOf(still), starOf(*turned[0]));
    if (!twist || std::abs(twist->value - degrees) < 1e-9) {
        return std::nullopt;
    }
    Diagnostic::Remedy remedy;
    for (const Layer* layer : turned) {
        remedy.push_back(fmt::format("{}{}={}", layerKeys::prefixesOf(model.design.structure.layers)[layer->number],
                                     layerKeys::twist.shortName(), twist->value));
    }
    return offerOf(model.design, *twist, typed, remedy);
}

} // namespace

std::optional<Diagnostic> offerOfPeriodicTwist(const Model& model) {
    const Layer* const first = model.stack->firstPatterned();
    std::vector<const Layer*> turned;
    for (const Layer& layer : model.stack->layers) {
        if (!layer.pattern) {
            continue;
        }
        if (const StructureSpec& spec = layer.source->spec;
            spec.kind == StructureSpec::Kind::Moire && !layer.pattern->isPeriodic()) {
            return spec.lattice.isPlanar() && spec.secondLattice.isPlanar() ? offerForMerged(model.design, layer)
                                                                            : std::nullopt;
        }
        if (layer.pattern->rank() != 2 || !layer.pattern->isPeriodic()) {
            return std::nullopt;
        }
        if (!PlaneLattice(layer.generators()).matches(PlaneLattice(first->generators()))) {
            turned.push_back(&layer);
        }
    }
    const auto isLikeFirst = [&](const Layer* layer) { return layer->toOwn == turned[0]->toOwn; };
    return !turned.empty() && std::ranges::all_of(turned, isLikeFirst) ? offerForPair(model, *first, turned)
                                                                       : std::nullopt;
}

} // namespace quasiscope
