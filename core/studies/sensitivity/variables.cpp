#include "core/studies/sensitivity/variables.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/layer_keys.h"
#include "core/model/samples/sample_keys.h"
#include "core/studies/modes/bloch.h"
#include "core/studies/sweep/sweep.h"
#include "core/studies/sweep/usual_range.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Calls `visit` with the shape's number (−1 for the structure itself), the key, the entry of a vector (else −1) and
/// the text of each number that the structure is given.
void visitNumbers(const Design& design, const std::function<void(int, const Key&, int, const std::string&)>& visit) {
    // Where the background goes on, the cut only chooses among the sites.
    const Keys ofSample =
        !design.showsSample
            ? Keys()
            : Keys{&sampleKeys::thickness, &sampleKeys::cladding, &sampleKeys::substrate, &sampleKeys::outside} +
                  (design.has(sampleKeys::outside) ? Keys{&sampleKeys::radius} : Keys());
    for (int shape = -1; shape < std::ssize(design.shapes); ++shape) {
        const Entries& entries = shape < 0 ? design : design.shapes[shape];
        for (const Key* key : shape < 0 ? structureKeys::all() + ofSample : shapeKeys::all()) {
            const bool isNumber = key->type == Key::Type::Number || key == &structureKeys::epsilon ||
                                  std::ranges::count(ofSample, key) > 0;
            if (entries.has(*key) && isNumber) {
                visit(shape, *key, -1, entries.typed(*key));
            }
            for (int entry = 0; entry < 3 && entries.has(*key) && key->type == Key::Type::Vector && *key->unit != 0;
                 ++entry) {
                visit(shape, *key, entry, entries.vector(*key)[entry]);
            }
        }
    }
}

/// The same for a stack's thicknesses, radii and permittivities.
template <class Layers, class Visit> void visitNumbersOfLayers(Layers& layers, const Visit& visit) {
    for (auto& layer : layers) {
        for (const Key* key : {&layerKeys::thickness, &layerKeys::epsilon, &layerKeys::twist}) {
            if (layer.entries.has(*key)) {
                visit(layer.entries, *key);
            }
        }
        for (auto& shape : layer.shapes) {
            for (const Key* key : {&shapeKeys::radius, &shapeKeys::epsilon}) {
                if (shape.has(*key)) {
                    visit(shape, *key);
                }
            }
        }
    }
}

std::optional<double> literalValueOf(const std::string& typed, double latticeConstant = 0) {
    try {
        return evaluateConstant("", typed, evaluateParameters({}, latticeConstant), Measure::Any);
    } catch (const InputError&) {
        return std::nullopt;
    }
}

std::string nameOfEntry(const Design& design, int shape, const Key& key, int entry) {
    static constexpr std::array angles{" α", " β", " γ"};
    static constexpr std::array axes{" x", " y", " z"};
    std::string name = &key == &sampleKeys::radius ? key.name : key.shortName();
    if (entry >= 0) {
        name += (std::string_view(key.unit) == "°" ? angles : axes)[entry];
    }
    return shape >= 0 && (design.shapes.size() > 1 || &key == &shapeKeys::epsilon)
               ? fmt::format("{} of shape {}", name, shape + 1)
               : name;
}

DesignVariable setBy(const Variable& named, const std::function<Model(double)>& modelAt) {
    DesignVariable variable{named, modelAt};
    variable.structureAt = [modelAt](double value) { return modelAt(value).structure; };
    variable.blochAt = [modelAt](double value) { return evaluateBloch(modelAt(value)); };
    return variable;
}

/// A parameter is set in the unit that it was typed in, but errors are assumed in a.
DesignVariable inLatticeUnits(const DesignVariable& variable, const PhysicalUnit* unit, const Constants& constants) {
    if (unit == nullptr) {
        return variable;
    }
    const double factor = unit->forLatticeConstant(constants.latticeConstant);
    return setBy({variable.name, unit->isLength ? "a" : "", variable.value * factor},
                 [own = variable.modelAt, factor](double value) { return own(value / factor); });
}

/// Numbers that are typed alike vary together: a filled hole must keep its hole's radius and its membrane's ε.
void addNumbersOfLayers(const Model& model, std::vector<DesignVariable>& variables) {
    const auto nameOf = [](const Entries& entries, const Key& key) {
        return fmt::format("{} {}", key.shortName(), trimmed(entries.typed(key)));
    };
    visitNumbersOfLayers(model.design.structure.layers, [&](const Entries& entries, const Key& key) {
        const std::string name = nameOf(entries, key);
        const std::optional<double> value = literalValueOf(entries.typed(key), model.constants.latticeConstant);
        const bool isAir = *key.unit == 0 && value == 1.0;
        if (!value || isAir || &key == &layerKeys::twist || std::ranges::count(variables, name, &Variable::name) > 0) {
            return;
        }
        const double nanometres = hasUnits(entries.typed(key)) ? model.constants.latticeConstant : 0;
        const auto set = [design = model.design, name, nameOf, nanometres](double number) {
            Design varied = design;
            visitNumbersOfLayers(varied.structure.layers, [&](Entries& own, const Key& its) {
                if (nameOf(own, its) == name) {
                    own.set(its, {nanometres > 0 ? fmt::format("{} nm", number * nanometres) : fmt::to_string(number)});
                }
            });
            return Model(varied);
        };
        variables.push_back(setBy({name, key.unit, *value}, set));
    });
}

} // namespace

DesignVariable variableNamed(const Model& model, const std::string& name) {
    const Key* moire = moireKeyOf(model.design, name);
    Variable variable{name, moire != nullptr ? moire->unit : "", presentValue(model, name)};
    visitNumbers(model.design, [&](int, const Key& key, int, const std::string& typed) {
        variable.unit = lowerCase(trimmed(typed)) == lowerCase(name) ? key.unit : variable.unit;
    });
    visitNumbersOfLayers(model.design.structure.layers, [&](const Entries& entries, const Key& key) {
        variable.unit = lowerCase(trimmed(entries.typed(key))) == lowerCase(name) ? key.unit : variable.unit;
    });
    return setBy(variable,
                 [name, design = model.design](double value) { return Model(withSweptValue(design, name, value)); });
}

std::vector<DesignVariable> variablesOf(const Model& model) {
    const Design& design = model.design;
    const bool isPlanar = model.structure->liesInXyPlane();
    std::vector<DesignVariable> variables;
    for (const std::string& name : sweepableNames(design)) {
        // An angle that is given as a formula is varied through its parameters.
        const Key* key = moireKeyOf(design, name);
        const std::string typed = key == nullptr                 ? "0"
                                  : key == &structureKeys::ratio ? design.typed(*key)
                                                                 : design.vector(*key)[name == "alpha"  ? 0
                                                                                       : name == "beta" ? 1
                                                                                                        : 2];
        // These change a sample only by leaps.
        const auto isOnly = [&](const Key& other) { return design.has(other) && trimmed(design.typed(other)) == name; };
        const bool leaps = isOnly(sampleKeys::seed) || (isOnly(sampleKeys::radius) && !design.has(sampleKeys::outside));
        if (literalValueOf(typed) && !leaps && !(key != nullptr && isPlanar && (name == "beta" || name == "gamma"))) {
            variables.push_back(
                inLatticeUnits(variableNamed(model, name), unitOfParameter(design, name), model.constants));
        }
    }
    visitNumbers(design, [&](int shape, const Key& key, int entry, const std::string& typed) {
        const std::optional<double> value = literalValueOf(typed, model.constants.latticeConstant);
        const double nanometres =
            hasUnits(typed) && measureOf(key) == Measure::Length ? model.constants.latticeConstant : 0;
        const bool leavesPlane = isPlanar && (std::string_view(key.unit) == "°" ? entry > 0 : entry == 2);
        if (!value || leavesPlane || &key == &structureKeys::eulerDegrees || &key == &structureKeys::ratio ||
            (&key == &structureKeys::softEdge && *value == 0)) {
            return;
        }
        const auto set = [design, shape, &key, entry, nanometres](double number) {
            Design varied = design;
            Entries& entries = shape < 0 ? varied : varied.shapes[shape];
            Value whole = entries.value(key);
            (entry < 0 ? whole : whole.items[entry]).text =
                nanometres > 0 ? fmt::format("{} nm", number * nanometres) : fmt::to_string(number);
            entries.set(key, std::move(whole));
            varied.structure = structureSpecOf(varied, varied.shapes);
            varied.structure.layers = design.structure.layers;
            return Model(varied);
        };
        variables.push_back(setBy({nameOfEntry(design, shape, key, entry), key.unit, *value}, set));
    });
    addNumbersOfLayers(model, variables);
    return variables;
}

} // namespace quasiscope
