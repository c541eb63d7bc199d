#include "core/studies/materials/material_limits.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Less loss than this moves no frequency by more than 4e-5.
constexpr double negligibleLoss = 0.01;

std::string usualPlaceOf(const Model& model) {
    const double frequency = model.materials.frequency();
    return model.units.latticeConstant ? fmt::format("{:.5g} nm", model.units.nanometres(frequency))
                                       : fmt::format("{:.5g}", frequency);
}

} // namespace

void requireMaterialsKnownAt(const Model& model, const Key& key, const std::vector<double>& frequencies) {
    for (const Dispersion* material : model.materials.dispersive()) {
        for (const double frequency : frequencies) {
            if (!material->covers(frequency)) {
                throw InputError(key.name, fmt::format("{}, and not at {:.5g} nm. Keep within that, or give the "
                                                       "material other data under [materials].",
                                                       material->rangeInWords(model.constants.latticeConstant),
                                                       model.units.nanometres(frequency)));
            }
            if (const Complex value = material->at(frequency);
                !(value.imag() >= 0 && std::abs(value) > 1e-9 && std::abs(value) < 1e9)) {
                throw InputError("materials." + material->name,
                                 fmt::format("At {:.5g} c/a its ε is {:.4g} + {:.3g}i. It must be finite and not 0, "
                                             "and since fields go as exp(−iωt), "
                                             "loss is a positive imaginary part.",
                                             frequency, value.real(), value.imag()));
            }
        }
    }
    for (const double frequency : model.stack ? std::span(frequencies) : std::span<const double>()) {
        if (model.stack->above.at(frequency).real() <= 0) {
            throw InputError(
                structureKeys::above.name,
                fmt::format("At {:.5g} c/a this is a metal, which light cannot come from. Make it a layer.",
                            frequency));
        }
    }
}

void requireMaterialsTaken(const Study& study, const Model& model) {
    const Study& inner = study.innerFor(model.design);
    if (model.endlessObstacle && inner.materials < Study::Materials::Exact) {
        throw InputError(*model.endlessObstacle);
    }
    if (model.stack || inner.materials != Study::Materials::Constant) {
        return;
    }
    if (const auto dispersive = model.materials.dispersive(); !dispersive.empty()) {
        throw InputError(designKeys::materialsAt.name,
                         fmt::format("The {} study works on one ε for all its frequencies, but that of {} varies with "
                                     "them. Hold the materials at one: "
                                     R"(set units.materials_at = "{}".)",
                                     inner.name, dispersive.front()->name, usualPlaceOf(model)));
    }
    if (model.lossTangent > negligibleLoss) {
        throw InputError(
            structureKeys::epsilon.name,
            fmt::format(
                "The {} study works on a real ε, and this one's loss is too large to leave out. Make it real; the "
                "modes study gives each mode its Q.",
                inner.name));
    }
}

Diagnostics notesOnMaterials(const Study& study, const Model& model) {
    const Study& inner = study.innerFor(model.design);
    Diagnostics notes;
    if (model.stack || inner.materials >= Study::Materials::Exact) {
        return notes;
    }
    if (!model.materials.dispersive().empty()) {
        notes.push_back(
            {Code::Material,
             fmt::format("Each frequency is for the ε at that frequency. {} for the ε at {}{}.",
                         inner.fieldOfReport != nullptr ? "The density of states is" : "Fields and pictures are",
                         usualPlaceOf(model), model.units.latticeConstant ? "" : " c/a")});
    }
    if (model.lossTangent > 0 && inner.materials == Study::Materials::Constant) {
        notes.push_back(
            {Code::Material, fmt::format("The loss, with Im ε / Re ε up to {:.2g}, is left out.", model.lossTangent)});
    }
    return notes;
}

} // namespace quasiscope
