#include "core/studies/likely_slips.h"

#include "core/model/geometry/shape_probes.h"
#include "core/model/layer_keys.h"
#include "core/model/stack.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// In a, and in c/a: few designs mean more, and few sizes in nm or wavelengths and frequencies of light are less.
constexpr double oddSize = 30;
constexpr double oddFrequency = 150;

/// The largest finite number in a key's value; 0 if there is none.
double largestIn(const Value& value, const Constants& constants) {
    double largest = 0;
    for (const Value& item : value.items) {
        largest = std::max(largest, largestIn(item, constants));
    }
    try {
        // MPB's infinity is 1e20.
        const bool isBare =
            value.items.empty() && !value.empty() && !hasUnits(value.text) && !isPhysicalLength(value.text, constants);
        const double own = isBare ? evaluateConstant("", value.text, constants) : 0;
        return own < 1e9 ? std::max(largest, own) : largest;
    } catch (const InputError&) {
        return largest;
    }
}

Diagnostic noteOnSize(const std::string& key, double size, const Units& units) {
    return {Code::LikelyUnits,
            fmt::format("{} is {:g} lattice constants. If nanometres were meant, {}.", key, size,
                        units.latticeConstant ? fmt::format(R"(write "{:g} nm")", size)
                                              : fmt::format(R"(set units.a_nm, and write "{:g} nm")", size)),
            key};
}

/// A shape that is far longer than its cell only joins its copies, and one that is far off only changes places with
/// them.
std::optional<Diagnostic> noteOnShapeSizes(const std::vector<Entries>& shapes, const std::string& prefix,
                                           const Structure* structure, const Model& model) {
    const double cell = structure != nullptr && structure->isPeriodic()
                            ? dualBasis(structure->torus.generators).colwise().norm().maxCoeff()
                            : 1;
    for (std::size_t shape = 0; shape < shapes.size(); ++shape) {
        for (const Key* key : {&shapeKeys::height, &shapeKeys::size, &shapeKeys::centre}) {
            if (const double size = largestIn(shapes[shape].value(*key), model.constants);
                size >= oddSize * std::max(cell, 1.0)) {
                return noteOnSize(fmt::format("{}shapes[{}].{}", prefix, shape, key->shortName()), size, model.units);
            }
        }
    }
    return std::nullopt;
}

/// Each once, under its place in the design.
std::map<std::string, const Layer*> patternedLayersOf(const Model& model) {
    std::map<std::string, const Layer*> layers;
    const std::vector<std::string> prefixes = layerKeys::prefixesOf(model.design.structure.layers);
    for (const Layer& layer : model.stack ? std::span(model.stack->layers) : std::span<const Layer>()) {
        if (layer.pattern) {
            layers.emplace(prefixes[layer.number], &layer);
        }
    }
    return layers;
}

/// One thick layer among thin ones is a substrate, and uniform layers have no scale but the wavelength.
std::optional<Diagnostic> noteOnThicknesses(const Model& model, double frequency) {
    const Stack& stack = *model.stack;
    const bool areAllThick =
        std::ranges::all_of(stack.layers, [](const Layer& layer) { return layer.thickness >= oddSize / 3; });
    for (const Layer& layer : stack.layers) {
        if (layer.thickness >= oddSize && layer.isCoherent && (areAllThick || layer.pattern) &&
            largestIn(model.design.structure.layers[layer.number].entries.value(layerKeys::thickness),
                      model.constants) > 0 &&
            (frequency == 0 || layer.thickness * frequency >= 5)) {
            return noteOnSize(layerKeys::prefixesOf(model.design.structure.layers)[layer.number] + "thickness",
                              layer.thickness, model.units);
        }
    }
    return std::nullopt;
}

} // namespace

Diagnostics notesOnHiddenShapes(const Model& model) {
    Diagnostics notes;
    const auto add = [&](const Structure& structure, const std::string& prefix) {
        constexpr std::size_t mostNamed = 3;
        const std::vector<std::size_t> hidden = findHiddenShapes(structure);
        for (const std::size_t shape : std::span(hidden).first(std::min(hidden.size(), mostNamed))) {
            notes.push_back(
                {Code::HiddenShape,
                 fmt::format("{}shapes[{}] is wholly hidden, since a later shape covers an earlier one. To see "
                             "it, list it after those that cover it.",
                             prefix, shape),
                 fmt::format("{}shapes[{}]", prefix, shape)});
        }
        if (!hidden.empty() && structure.hasDefect && std::ranges::max(structure.repeats) == 1) {
            notes.back().text += " Without a supercell, a shape that stands once is in every cell.";
        }
        if (hidden.size() > mostNamed) {
            notes.back().text += fmt::format(" In all, {} shapes are hidden.", hidden.size());
        }
    };
    add(*model.structure, "structure.");
    for (const auto& [prefix, layer] : patternedLayersOf(model)) {
        add(*layer->pattern, prefix);
    }
    return notes;
}

std::optional<Diagnostic> noteOnPhysicalUnits(const Study& study, const Model& model) {
    const Structure& structure = *model.structure;
    const double scale =
        model.stack ? 1 / std::min(1.0, 100 * model.stack->thickness()) : std::max(1.0, structure.braggLength() / 2);
    double highest = 0;
    for (const Key* key : study.reads(model.design)) {
        const double frequency =
            std::string_view(key->unit) == "c/a" ? largestIn(model.design.value(*key), model.constants) : 0;
        highest = std::max(highest, frequency);
        if (const auto constant = model.units.latticeConstant; frequency >= oddFrequency * scale) {
            return Diagnostic{
                Code::LikelyUnits,
                fmt::format(
                    "{} is {:g} c/a, which looks like nanometres or THz. A bare frequency is a over the wavelength{}.",
                    key->name, frequency,
                    fmt::format(R"(: {1}write "{0:g} nm" or "{0:g} THz")", frequency,
                                constant ? "" : "set units.a_nm, and ")),
                key->name};
        }
    }
    if (!model.stack) {
        return noteOnShapeSizes(model.design.shapes, "structure.", &structure, model);
    }
    for (const auto& [prefix, layer] : patternedLayersOf(model)) {
        if (const auto note = noteOnShapeSizes(model.design.structure.layers[layer->number].shapes, prefix,
                                               layer->pattern.get(), model)) {
            return note;
        }
    }
    return noteOnThicknesses(model, highest);
}

} // namespace quasiscope
