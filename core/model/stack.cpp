#include "core/model/stack.h"

#include "core/model/formulas/complex_formula.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/lattices/moire.h"
#include "core/model/lattices/primitive_cell.h"
#include "core/model/layer_keys.h"
#include "core/model/quasiperiodic/approximant.h"
#include <fmt/format.h>
#include <numeric>

namespace quasiscope {
namespace {

/// A stack's picture is drawn from a torus so large that no box reaches its edge.
constexpr double pictureWavenumber = 1e-6;
/// A layer's waves fill a ball in as many dimensions as its pattern's rank.
constexpr int highestRankOfLayer = 4;

Complex evaluatePassive(const std::string& key, const std::string& text, const Constants& constants) {
    return evaluateIsotropic(key, text, constants).permittivityAt(anyFrequency)(0, 0);
}

bool variesInSpace(const std::string& formula) {
    return std::ranges::any_of(namesIn(lowerCase(formula)),
                               [](const std::string& name) { return name == "x" || name == "y" || name == "z"; });
}

void buildPattern(StructureSpec spec, const Constants& constants, Layer& layer) {
    for (std::size_t shape = 0; shape < spec.shapes.size(); ++shape) {
        const std::string& typed = spec.shapes[shape].epsilon;
        const std::string key = shapeKeys::pathOf(shape, shapeKeys::epsilon);
        if (!typed.starts_with('[') && !typed.empty() && evaluatePassive(key, typed, constants).real() <= 0) {
            throw InputError(key, "A metal can only be a uniform layer, since Fourier waves converge too slowly at "
                                  "its edges. Make the real part positive.");
        }
    }
    spec.mayDropIdleColumns = true;
    layer.pattern = std::make_shared<const Structure>(buildStructure(spec, constants));
    if (layer.pattern->isAnisotropic()) {
        throw InputError(structureKeys::shapes.name, "A layer's ε cannot be a tensor. Give one number.");
    }
    if (!layer.pattern->liesInXyPlane() || layer.pattern->rank() > highestRankOfLayer) {
        throw InputError(
            structureKeys::epsilon.name,
            !layer.pattern->liesInXyPlane()
                ? "A layer must be uniform along z. Give it a planar pattern, or cut it into several layers."
                : fmt::format("This pattern has rank {}, and a layer's limit is {}. Give it an approximant.",
                              layer.pattern->rank(), highestRankOfLayer));
    }
    layer.permittivity = layer.pattern->range.mean;
    if (const Structure& pattern = *layer.pattern; pattern.isLossy()) {
        // A range is found for what is positive.
        const PermittivityRange range =
            findRange(pattern.space, {pattern.loss.then([](double loss) { return 1 + loss; })}, pattern.torus);
        if (range.min < 1 - 1e-12) {
            refuseGain(structureKeys::epsilon.name);
        }
        layer.permittivity.imag(range.mean - 1);
    }
    if (layer.pattern->permittivity.axes.empty()) {
        layer.pattern = nullptr;
    }
}

/// Errors name keys of [structure] and of [layer].
Layer buildLayer(const LayerSpec& spec, const Constants& constants) {
    const Entries entries = patternEntriesOf(spec);
    const auto number = [&](const Key& key) { return evaluateNumber(key, entries.typed(key), constants); };
    Layer layer{number(layerKeys::thickness)};
    if (!namesPattern(spec) && !variesInSpace(entries.typed(layerKeys::epsilon))) {
        layer.permittivity = evaluatePassive(layerKeys::epsilon.name, entries.typed(layerKeys::epsilon), constants);
        return layer;
    }
    layer.toOwn = eulerRotation({-number(layerKeys::twist), 0, 0}).topLeftCorner<2, 2>() / number(layerKeys::ratio);
    layer.shift = evaluateVector(layerKeys::shift.name, entries.vector(layerKeys::shift), constants).head<2>();
    buildPattern(structureSpecOf(entries, spec.shapes), constants, layer);
    return layer;
}

/// The layer with only the waves across its stripes, if it is a grating that was typed on a planar lattice.
Layer asGrating(Layer layer) {
    if (const std::optional<Vector3> period = layer.pattern ? periodAcrossStripes(*layer.pattern) : std::nullopt) {
        layer.pattern = std::make_shared<const Structure>(crystalOnCell(*layer.pattern, *period));
    }
    return layer;
}

bool shareLattice(const Layer& one, const Layer& other) {
    const auto spans = [](const Eigen::Matrix2Xd& basis, const Eigen::Matrix2Xd& vectors) {
        Eigen::Matrix3Xd columns = Eigen::Matrix3Xd::Zero(3, basis.cols());
        columns.topRows<2>() = basis;
        return std::ranges::all_of(vectors.colwise(), [&](const auto& vector) {
            return expressIn(columns, {vector.x(), vector.y(), 0}).has_value();
        });
    };
    return spans(one.generators(), other.generators()) && spans(other.generators(), one.generators());
}

/// Neighbours on one lattice are solved together, so crossed gratings, as in a woodpile, keep the one that they share.
void simplifyGratings(std::vector<Layer>& layers) {
    std::vector<Layer> simpler(layers.size());
    std::ranges::transform(layers, simpler.begin(), asGrating);
    std::optional<std::size_t> last;
    for (std::size_t number = 0; number < layers.size(); ++number) {
        if (!layers[number].pattern) {
            continue;
        }
        const auto hasChanged = [&](std::size_t place) { return simpler[place].pattern != layers[place].pattern; };
        if (last && (hasChanged(*last) || hasChanged(number)) && shareLattice(layers[*last], layers[number]) &&
            !shareLattice(simpler[*last], simpler[number])) {
            return;
        }
        last = number;
    }
    layers = std::move(simpler);
}

TorusFunction realPartInSpace(const std::shared_ptr<const Stack>& stack) {
    const auto make = [stack]() -> TorusFunction::Evaluator {
        std::vector<TorusFunction::Evaluator> patterns;
        for (const Layer& layer : stack->layers) {
            patterns.push_back(layer.pattern ? layer.pattern->permittivity.makeEvaluator() : nullptr);
        }
        return [stack, patterns, top = stack->thickness() / 2](const TorusPoint& point) {
            const Vector3 place = Vector3(point.data()) / (twoPi * pictureWavenumber);
            double depth = top - place.z();
            for (std::size_t number = 0; number < patterns.size() && depth >= 0; ++number) {
                const Layer& layer = stack->layers[number];
                if (depth < layer.thickness) {
                    const Vector2 own = twoPi * layer.toOwn * (place.head<2>() - layer.shift);
                    return layer.pattern ? patterns[number](layer.pattern->space.pointAt({own.x(), own.y(), 0}))
                                         : layer.permittivity.real();
                }
                depth -= layer.thickness;
            }
            return depth < 0 ? stack->above : stack->below.real();
        };
    };
    return {make, {0, 1, 2}};
}

PermittivityRange rangeOf(const Stack& stack) {
    PermittivityRange range{std::min(stack.above, stack.below.real()), std::max(stack.above, stack.below.real())};
    for (const Layer& layer : stack.layers) {
        range.min = std::min(range.min, layer.pattern ? layer.pattern->range.min : layer.permittivity.real());
        range.max = std::max(range.max, layer.pattern ? layer.pattern->range.max : layer.permittivity.real());
    }
    range.mean = stack.above;
    range.meanInverse = 1 / stack.above;
    return range;
}

} // namespace

Eigen::Matrix2Xd Layer::generators() const {
    return toOwn.transpose().lazyProduct(pattern->torus.generators.topRows<2>());
}

double Stack::thickness() const {
    return std::transform_reduce(layers.begin(), layers.end(), 0.0, std::plus<>(),
                                 [](const Layer& layer) { return layer.thickness; });
}

bool Stack::isLossy() const {
    return std::ranges::any_of(layers, [](const Layer& layer) { return layer.permittivity.imag() > 0; });
}

const Layer* Stack::firstPatterned() const {
    const auto first = std::ranges::find_if(layers, [](const Layer& layer) { return layer.pattern != nullptr; });
    return first != layers.end() ? &*first : nullptr;
}

std::string Stack::inWords() const {
    const auto patterned = std::ranges::count_if(layers, [](const Layer& layer) { return layer.pattern != nullptr; });
    return layers.size() == 1 ? fmt::format("one {} layer", patterned > 0 ? "patterned" : "uniform")
                              : fmt::format("a stack of {} layers, {} of them patterned", layers.size(),
                                            patterned > 0 ? fmt::to_string(patterned) : "none");
}

std::shared_ptr<const Stack> buildStack(const StructureSpec& spec, const Constants& constants) {
    const auto stack = std::make_shared<Stack>();
    if (!splitComplex(spec.above, constants).imaginary.empty()) {
        throw InputError(structureKeys::above.name,
                         "Light cannot come from a half-space with loss. Make this real, and add a lossy layer.");
    }
    stack->above = evaluateNumber(structureKeys::above, spec.above, constants);
    stack->below = evaluatePassive(structureKeys::below.name, spec.below, constants);
    for (std::size_t number = 0; number < spec.layers.size(); ++number) {
        try {
            stack->layers.push_back(buildLayer(spec.layers[number], constants));
            stack->layers.back().number = number;
        } catch (const InputError& error) {
            throw InputError(layerKeys::prefixOf(number) + error.key().substr(error.key().find('.') + 1), error.what());
        }
    }
    std::erase_if(stack->layers, [](const Layer& layer) { return layer.thickness == 0; });
    if (const Layer* first = stack->firstPatterned()) {
        stack->reciprocal = Eigen::Matrix3Xd::Zero(3, first->pattern->rank());
        stack->reciprocal.topRows<2>() = first->generators();
    }
    simplifyGratings(stack->layers);
    stack->isMirrored =
        stack->below == stack->above && std::equal(spec.layers.begin(), spec.layers.end(), spec.layers.rbegin());
    return stack;
}

Structure pictureOf(const std::shared_ptr<const Stack>& stack, const Constants& constants) {
    Structure structure;
    structure.space = {pictureWavenumber * Eigen::Matrix3d::Identity(), {}, constants};
    structure.torus = Torus::asGiven(structure.space.projection);
    structure.span = Eigen::Matrix3d::Identity();
    structure.permittivity = realPartInSpace(stack);
    structure.range = rangeOf(*stack);
    structure.sharp = true;
    return structure;
}

void refuseLoss(const StructureSpec& spec, const Constants& constants) {
    const auto refuse = [&](const std::string& key, const std::string& text) {
        if (!splitComplex(text, constants).imaginary.empty()) {
            throw InputError(
                key, "Only a stack's layers can have a complex ε: a bulk structure is solved without loss. Make it "
                     "real, or use the kind \"stack\". If i or j is meant as a name, define it under [parameters].");
        }
    };
    refuse(structureKeys::epsilon.name, spec.epsilon);
    for (std::size_t shape = 0; shape < spec.shapes.size(); ++shape) {
        refuse(shapeKeys::pathOf(shape, shapeKeys::epsilon), spec.shapes[shape].epsilon);
    }
}

} // namespace quasiscope
