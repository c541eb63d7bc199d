#include "core/model/stack.h"

#include "core/model/formulas/complex_formula.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/geometry/shapes.h"
#include "core/model/lattices/moire.h"
#include "core/model/lattices/primitive_cell.h"
#include "core/model/layer_keys.h"
#include "core/model/materials/plain_permittivity.h"
#include "core/model/quasiperiodic/approximant.h"
#include <fmt/format.h>
#include <numeric>

namespace quasiscope {
namespace {

/// A stack's picture is drawn from a torus so large that no box reaches its edge.
constexpr double pictureWavenumber = 1e-6;
/// A layer's waves fill a ball in as many dimensions as its pattern's rank.
constexpr int highestRankOfLayer = 4;

/// A prism's glass absorbs less than this, which is left out.
constexpr double greatestLossAbove = 1e-4;

/// Puts the materials' nominal values into a pattern's permittivities, and finds those that vary.
PatternSource sourceOf(StructureSpec spec, const Constants& constants, const NamedMaterials& materials, bool& isMixed) {
    PatternSource source{{}, constants};
    std::map<std::string, std::string> done;
    std::vector<Complex> distinct;
    double lowest = HUGE_VAL;
    const auto plainOf = [&](const std::string& key, const std::string& typed) {
        if (typed.empty() || typed.starts_with('[')) {
            return materials.speltOut(typed);
        }
        if (variesInSpace(typed)) {
            std::string plain = materials.speltOut(typed);
            isMixed = isMixed || materials.areIn(typed, true);
            source.absorbs =
                source.absorbs || (isMixed && std::ranges::any_of(materials.dispersive(), &Dispersion::absorbs));
            // Only a complex ε is a metal's. A real one that dips below 0 is a slip.
            for (const Complex value : materials.areIn(typed) || !splitComplex(plain, constants).imaginary.empty()
                                           ? someValuesOf(key, plain, constants)
                                           : std::vector<Complex>()) {
                lowest = std::min(lowest, value.real());
            }
            return plain;
        }
        const Dispersion material = materials.compile(key, typed);
        const Complex value = material.nominal;
        const auto isNear = [&](Complex other) { return std::abs(other - value) < 0.01; };
        isMixed = isMixed || (material.varies() ? std::ranges::any_of(distinct, isNear)
                                                : std::ranges::any_of(source.fillings, isNear, &Dispersion::nominal));
        distinct.push_back(value);
        lowest = std::min(lowest, value.real());
        source.absorbs = source.absorbs || material.absorbs;
        if (material.varies()) {
            source.fillings.push_back(material);
        }
        return value.imag() == 0 && value.real() > 0
                   ? fmt::to_string(value.real())
                   : fmt::format("{} + {}*{}", value.real(), value.imag(), constants.contains("i") ? 'j' : 'i');
    };
    const auto rewrite = [&](const std::string& key, std::string& typed) {
        const std::string name = lowerCase(typed);
        typed = done.contains(name) ? done[name] : done.emplace(name, plainOf(key, typed)).first->second;
    };
    rewrite(structureKeys::epsilon.name, spec.epsilon);
    for (std::size_t shape = 0; shape < spec.shapes.size(); ++shape) {
        rewrite(shapeKeys::pathOf(shape, shapeKeys::epsilon), spec.shapes[shape].epsilon);
    }
    isMixed = isMixed || (!source.fillings.empty() && softEdgeOf(spec, constants) > 0);
    spec.metalOffset = lowest <= 0 ? 1 - 2 * lowest : 0;
    spec.mayDropIdleColumns = true;
    source.spec = std::move(spec);
    return source;
}

void buildPattern(const StructureSpec& spec, const Constants& constants, const NamedMaterials& materials,
                  Layer& layer) {
    bool isMixed = false;
    PatternSource source = sourceOf(spec, constants, materials, isMixed);
    layer.pattern = std::make_shared<const Structure>(buildStructure(source.spec, constants));
    if (isMixed) {
        source.fillings.clear();
        source.patternAt = [spec, constants, materials](double frequency) {
            NamedMaterials there = materials;
            there.takeAt(frequency, true);
            bool unused = false;
            return std::make_shared<const Structure>(
                buildStructure(sourceOf(spec, constants, there, unused).spec, constants));
        };
    }
    layer.source = std::make_shared<const PatternSource>(std::move(source));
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
    layer.material.nominal = layer.pattern->range.mean;
    if (const Structure& pattern = *layer.pattern; pattern.isLossy()) {
        // A range is found for what is positive.
        const PermittivityRange range =
            findRange(pattern.space, {pattern.loss.then([](double loss) { return 1 + loss; })}, pattern.torus);
        if (range.min < 1 - 1e-12) {
            refuseGain(structureKeys::epsilon.name);
        }
        layer.material.nominal.imag(range.mean - 1);
    }
    layer.material.absorbs = layer.source->absorbs || layer.material.nominal.imag() > 0;
    if (layer.pattern->permittivity.axes.empty()) {
        // One material fills it, which is the last one laid.
        const std::string& typed = spec.shapes.empty() ? spec.epsilon : spec.shapes.back().epsilon;
        if (materials.areIn(typed, true) && !variesInSpace(typed)) {
            layer.material = materials.compile(structureKeys::epsilon.name, typed);
        }
        layer.pattern = nullptr;
    }
}

/// Errors name keys of [structure] and of [layer].
Layer buildLayer(const LayerSpec& spec, const Constants& constants, const NamedMaterials& materials) {
    const Entries entries = patternEntriesOf(spec);
    const auto number = [&](const Key& key) { return evaluateNumber(key, entries.typed(key), constants); };
    Layer layer{number(layerKeys::thickness)};
    layer.isCoherent = entries.flag(layerKeys::coherent);
    if (!namesPattern(spec) && !variesInSpace(entries.typed(layerKeys::epsilon))) {
        layer.material = materials.compile(layerKeys::epsilon.name, entries.typed(layerKeys::epsilon));
        return layer;
    }
    if (!layer.isCoherent) {
        throw InputError(layerKeys::coherent.name, "Only a uniform layer can be incoherent. Remove this key, or put "
                                                   "the pattern into a thin layer of its own.");
    }
    layer.toOwn = eulerRotation({-number(layerKeys::twist), 0, 0}).topLeftCorner<2, 2>() / number(layerKeys::ratio);
    layer.shift =
        evaluateVector(layerKeys::shift.name, entries.vector(layerKeys::shift), constants, Measure::Length).head<2>();
    buildPattern(structureSpecOf(entries, spec.shapes), constants.onLattice(number(layerKeys::ratio)), materials,
                 layer);
    return layer;
}

/// The layer with only the waves across its stripes, if it is a grating that was typed on a planar lattice.
Layer asGrating(Layer layer) {
    if (const std::optional<Vector3> period =
            layer.pattern && !layer.source->patternAt ? periodAcrossStripes(*layer.pattern) : std::nullopt) {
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
    std::map<std::size_t, Layer> done;
    std::ranges::transform(layers, simpler.begin(), [&](const Layer& layer) {
        return done.contains(layer.number) ? done[layer.number] : done[layer.number] = asGrating(layer);
    });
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
    const auto bottoms = std::make_shared<std::vector<double>>();
    for (const Layer& layer : stack->layers) {
        bottoms->push_back((bottoms->empty() ? 0 : bottoms->back()) + layer.thickness);
    }
    const auto make = [stack, bottoms, top = stack->thickness() / 2]() -> TorusFunction::Evaluator {
        return [stack, bottoms, top,
                patterns = std::map<std::size_t, TorusFunction::Evaluator>()](const TorusPoint& point) mutable {
            const Vector3 place = Vector3(point.data()) / (twoPi * pictureWavenumber);
            const double depth = top - place.z();
            const auto bottom = std::ranges::upper_bound(*bottoms, depth);
            if (depth < 0 || bottom == bottoms->end()) {
                return (depth < 0 ? stack->above : stack->below).nominal.real();
            }
            const Layer& layer = stack->layers[bottom - bottoms->begin()];
            if (!layer.pattern) {
                return layer.material.nominal.real();
            }
            TorusFunction::Evaluator& pattern = patterns[layer.number];
            if (!pattern) {
                pattern = layer.pattern->permittivity.makeEvaluator();
            }
            const Vector2 own = twoPi * layer.toOwn * (place.head<2>() - layer.shift);
            return pattern(layer.pattern->space.pointAt({own.x(), own.y(), 0}));
        };
    };
    return {make, {0, 1, 2}};
}

PermittivityRange rangeOf(const Stack& stack) {
    const double above = stack.above.nominal.real();
    PermittivityRange range{std::min(above, stack.below.nominal.real()), std::max(above, stack.below.nominal.real())};
    for (const Layer& layer : stack.layers) {
        range.min = std::min(range.min, layer.pattern ? layer.pattern->range.min : layer.material.nominal.real());
        range.max = std::max(range.max, layer.pattern ? layer.pattern->range.max : layer.material.nominal.real());
    }
    range.mean = above;
    range.meanInverse = 1 / above;
    return range;
}

Dispersion evaluateAbove(const std::string& typed, const Constants& constants, const NamedMaterials& materials) {
    const Key& key = structureKeys::above;
    if (!materials.areIn(typed) && splitComplex(typed, constants).imaginary.empty()) {
        return Dispersion::constant(evaluateNumber(key, typed, constants));
    }
    Dispersion above = materials.compile(key.name, typed);
    if (!(above.nominal.imag() < greatestLossAbove * above.nominal.real())) {
        throw InputError(key.name,
                         "Light cannot come from a half-space with loss. Make this real, and add a lossy layer.");
    }
    return above.absorbs ? above.realPart() : above;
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
    return std::ranges::any_of(layers, [](const Layer& layer) { return layer.material.absorbs; });
}

bool Stack::isSharp() const {
    return std::ranges::any_of(layers, [](const Layer& layer) { return layer.pattern && layer.pattern->sharp; });
}

bool Stack::isCoherent() const {
    return std::ranges::all_of(layers, &Layer::isCoherent);
}

bool Stack::canBeContinued() const {
    return std::ranges::none_of(layers, [](const Layer& layer) { return layer.pattern && layer.source->patternAt; });
}

std::array<double, 2> Stack::range() const {
    std::array common{0.0, HUGE_VAL};
    for (const Dispersion& material : materials) {
        common = {std::max(common[0], material.range[0]), std::min(common[1], material.range[1])};
    }
    return common;
}

bool Layer::hasMetalShapesAt(double frequency) const {
    return pattern &&
           (source->spec.metalOffset > 0 || std::ranges::any_of(source->fillings, [&](const Dispersion& filling) {
                return filling.at(frequency).real() < 0;
            }));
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

std::shared_ptr<const Stack> buildStack(const StructureSpec& spec, const Constants& constants,
                                        const NamedMaterials& materials) {
    const auto stack = std::make_shared<Stack>();
    stack->above = evaluateAbove(spec.above, constants, materials);
    stack->below = materials.compile(structureKeys::below.name, spec.below);
    for (const Dispersion* material : materials.dispersive()) {
        stack->materials.push_back(*material);
    }
    if (std::ranges::any_of(stack->materials, &Dispersion::isTabulated)) {
        stack->fitted = [=](double low, double high) {
            return buildStack(spec, constants, materials.fitted(low, high));
        };
    }
    std::vector<Layer> entries(spec.layers.size());
    for (std::size_t number = 0; number < spec.layers.size(); ++number) {
        try {
            entries[number] =
                spec.layers[number].isGroup ? Layer() : buildLayer(spec.layers[number], constants, materials);
            entries[number].number = number;
        } catch (const InputError& error) {
            throw InputError(layerKeys::prefixesOf(spec.layers)[number] + error.key().substr(error.key().find('.') + 1),
                             error.what());
        }
    }
    for (const std::size_t number : expandGroups(spec.layers, constants)) {
        if (entries[number].thickness > 0) {
            stack->layers.push_back(entries[number]);
        }
    }
    if (const Layer* first = stack->firstPatterned()) {
        stack->reciprocal = Eigen::Matrix3Xd::Zero(3, first->pattern->rank());
        stack->reciprocal.topRows<2>() = first->generators();
    }
    simplifyGratings(stack->layers);
    const auto areAlike = [&](const Layer& one, const Layer& other) {
        return spec.layers[one.number].entries == spec.layers[other.number].entries &&
               spec.layers[one.number].shapes == spec.layers[other.number].shapes;
    };
    stack->isMirrored = stack->below.isSameAs(stack->above) &&
                        std::equal(stack->layers.begin(), stack->layers.end(), stack->layers.rbegin(), areAlike);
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

} // namespace quasiscope
