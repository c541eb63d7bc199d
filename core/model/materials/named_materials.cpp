#include "core/model/materials/named_materials.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/materials/material.h"
#include "core/model/materials/material_library.h"
#include "core/numerics/errors.h"

#include <fmt/format.h>

#include <regex>

namespace quasiscope {
namespace {

Dispersion dispersionOf(const std::string& name, const OpticalData& data, double latticeConstant) {
    if (!data.permittivity) {
        return {.name = name, .credit = data.credit};
    }
    if (latticeConstant == 0) {
        throw InputError("units.a_nm", fmt::format("The ε of {} depends on the wavelength, so it needs the size of the "
                                                   "lattice constant. Set units.a_nm.",
                                                   name));
    }
    const double micrometres = latticeConstant / 1e3;
    const std::array range{micrometres / data.range[1], micrometres / data.range[0]};
    const auto function = [micrometres, range, permittivity = data.permittivity](Complex frequency) {
        const double within = std::clamp(frequency.real(), range[0], range[1]);
        return permittivity(micrometres / (within == frequency.real() ? frequency : within));
    };
    return {1, function, name, data.credit, range, data.absorbs, data.isTabulated};
}

} // namespace

NamedMaterials::NamedMaterials(std::vector<MaterialSpec> own, Constants constants,
                               const std::set<std::string>& permittivities)
    : own_(std::move(own)), constants_(std::move(constants)) {
    std::vector<std::string> waiting;
    for (const MaterialSpec& spec : own_) {
        // A material's name is held to the rules of a parameter's.
        try {
            evaluateParameters({{spec.name, "0"}});
        } catch (const InputError&) {
            throw InputError("materials." + spec.name, "A material's name is a letter followed by letters, digits and "
                                                       "_, and is no function or coordinate. Rename it.");
        }
        const std::string name = lowerCase(spec.name);
        if (constants_.contains(name) || name == "f" || name == "i" || name == "j") {
            throw InputError("materials." + spec.name, "A parameter or a formula has this name already. Rename it.");
        }
    }
    for (const std::string& typed : permittivities) {
        for (const std::string& name : namesIn(lowerCase(typed))) {
            if (const Dispersion* material = resolve(name, waiting)) {
                mentioned_.emplace(name, *material);
            }
        }
    }
}

const Dispersion* NamedMaterials::resolve(const std::string& name, std::vector<std::string>& waiting) {
    if (const auto known = resolved_.find(name); known != resolved_.end()) {
        return &known->second;
    }
    const auto keep = [&](const Dispersion& material) {
        return &resolved_
                    .emplace(name, fitWindow_ && material.isTabulated
                                       ? fitByPoles(material, (*fitWindow_)[0], (*fitWindow_)[1])
                                       : material)
                    .first->second;
    };
    const auto spec = std::ranges::find(own_, name, [](const MaterialSpec& each) { return lowerCase(each.name); });
    if (spec == own_.end()) {
        const LibraryMaterial* builtIn = constants_.contains(name) ? nullptr : libraryMaterialNamed(name);
        return builtIn != nullptr ? keep(dispersionOf(builtIn->name, builtIn->data, constants_.latticeConstant))
                                  : nullptr;
    }
    const Entries& entries = spec->entries;
    const std::string prefix = fmt::format("materials.{}.", spec->name);
    if (entries.has(materialKeys::file)) {
        return keep(dispersionOf(
            spec->name,
            readOpticalData(entries.typed(materialKeys::file), entries.choice<TableUnit>(materialKeys::unit), prefix),
            constants_.latticeConstant));
    }
    const bool isIndex = entries.has(materialKeys::index);
    const std::string key = prefix + (isIndex ? materialKeys::index : materialKeys::epsilon).shortName();
    const std::string typed =
        !isIndex ? entries.typed(materialKeys::epsilon)
        : entries.has(materialKeys::extinction)
            ? fmt::format("(({}) + ({})*{})^2", entries.typed(materialKeys::index),
                          entries.typed(materialKeys::extinction), constants_.contains("i") ? 'j' : 'i')
            : fmt::format("({})^2", entries.typed(materialKeys::index));
    if (std::ranges::count(waiting, name) > 0) {
        throw InputError(key, "Materials are defined through each other in a circle. Give one of them a number.");
    }
    waiting.push_back(name);
    for (const std::string& other : namesIn(lowerCase(typed))) {
        resolve(other, waiting);
    }
    waiting.pop_back();
    Dispersion material = compile(key, typed, true, resolved_);
    material.name = spec->name;
    material.credit = fmt::format("ε = {}.", typed);
    return keep(material);
}

Dispersion NamedMaterials::compile(const std::string& key, const std::string& typed, bool knowsFrequency,
                                   const std::map<std::string, Dispersion>& among) const {
    Dispersion whole{.name = lowerCase(trimmed(typed))};
    bool varies = false;
    const ComplexFunction function =
        compileComplex(key, typed, constants_, [&](const std::string& name) -> ComplexFunction {
            if (knowsFrequency && name == "f") {
                varies = true;
                return [](Complex frequency) { return frequency; };
            }
            const auto part = among.find(name);
            if (part == among.end()) {
                return nullptr;
            }
            const Dispersion& material = part->second;
            varies = varies || material.varies();
            whole.absorbs = whole.absorbs || material.absorbs;
            whole.range = {std::max(whole.range[0], material.range[0]), std::min(whole.range[1], material.range[1])};
            return material.varies() ? material.function : [value = material.nominal](Complex) { return value; };
        });
    whole.nominal = function(frequency_ > 0 ? frequency_ : 1);
    whole.function = varies ? function : nullptr;
    whole.absorbs =
        varies ? whole.absorbs || whole.nominal.imag() != 0 || function(1 / pi).imag() != 0 : whole.nominal.imag() != 0;
    return whole;
}

Dispersion NamedMaterials::compile(const std::string& key, const std::string& typed) const {
    Dispersion whole = areIn(typed) ? compile(key, typed, false, mentioned_)
                                    : Dispersion::constant(evaluateComplex(key, typed, constants_));
    // One that varies is checked at each frequency that is solved.
    if (!whole.varies()) {
        requirePassive(key, whole.nominal);
    }
    whole.nominal.imag(std::max(whole.nominal.imag(), 0.0));
    return whole;
}

std::vector<const Dispersion*> NamedMaterials::dispersive() const {
    std::vector<const Dispersion*> all;
    for (const auto& [name, material] : resolved_) {
        if (material.varies()) {
            all.push_back(&material);
        }
    }
    return all;
}

std::array<double, 2> NamedMaterials::commonRange() const {
    std::array range{0.0, HUGE_VAL};
    for (const Dispersion* material : dispersive()) {
        range = {std::max(range[0], material->range[0]), std::min(range[1], material->range[1])};
    }
    return range;
}

void NamedMaterials::takeAt(double frequency, bool held) {
    frequency_ = frequency;
    for (auto* materials : {&resolved_, &mentioned_}) {
        for (auto& [name, material] : *materials) {
            material.nominal = material.at(frequency);
            if (fitWindow_) {
                material.nominal.imag(std::max(material.nominal.imag(), 0.0));
            }
            if (held) {
                material.function = nullptr;
                material.absorbs = material.nominal.imag() > 0;
            }
        }
    }
}

NamedMaterials NamedMaterials::fitted(double low, double high) const {
    NamedMaterials other(own_, constants_, {});
    other.fitWindow_ = {low, high};
    std::vector<std::string> waiting;
    for (const auto& [name, material] : mentioned_) {
        other.mentioned_.emplace(name, *other.resolve(name, waiting));
    }
    other.takeAt(std::sqrt(std::max(low, commonRange()[0]) * std::min(high, commonRange()[1])), false);
    return other;
}

bool NamedMaterials::areIn(const std::string& typed, bool dispersiveOnly) const {
    return !mentioned_.empty() && std::ranges::any_of(namesIn(lowerCase(typed)), [&](const std::string& name) {
        return mentioned_.contains(name) && (!dispersiveOnly || mentioned_.at(name).varies());
    });
}

std::string NamedMaterials::speltOut(const std::string& typed) const {
    std::string text = typed;
    for (const auto& [name, material] : mentioned_) {
        const Complex value = material.nominal;
        text = std::regex_replace(text, std::regex(fmt::format(R"(\b{}\b)", name), std::regex::icase),
                                  value.imag() == 0 ? fmt::format("({})", value.real())
                                                    : fmt::format("({} + {}*{})", value.real(), value.imag(),
                                                                  constants_.contains("i") ? 'j' : 'i'));
    }
    return text;
}

bool variesInSpace(const std::string& formula) {
    static const std::regex coordinate("[xyz]|x[1-8]|z[1-3]|v[12]");
    return std::ranges::any_of(namesIn(lowerCase(formula)),
                               [](const std::string& name) { return std::regex_match(name, coordinate); });
}

} // namespace quasiscope
