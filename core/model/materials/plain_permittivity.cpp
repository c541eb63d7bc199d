#include "core/model/materials/plain_permittivity.h"

#include "core/model/layer_keys.h"
#include "core/model/materials/material.h"
#include "core/numerics/errors.h"
#include "core/numerics/random.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// The second order in the loss is then a tenth of the first.
constexpr double greatestLossTangent = 0.3;

void requireWeakLoss(const std::string& key, Complex value) {
    if (value.imag() < 0) {
        refuseGain(key);
    }
    if (value.imag() > greatestLossTangent * value.real()) {
        throw InputError(
            key,
            fmt::format("ε is {:.4g} + {:.3g}i. A bulk structure takes loss as a perturbation, so it "
                        "cannot have a metal or a strong absorber. Use the kind \"stack\", or solve a [sample] of it.",
                        value.real(), value.imag()));
    }
}

} // namespace

std::set<std::string> permittivitiesOf(const StructureSpec& spec) {
    std::set<std::string> all{spec.epsilon, spec.above, spec.below};
    for (const ShapeSpec& shape : spec.shapes) {
        all.insert(shape.epsilon);
    }
    for (const LayerSpec& layer : spec.layers) {
        all.insert(layer.entries.typed(layerKeys::epsilon));
        for (const Entries& shape : layer.shapes) {
            all.insert(shape.typed(shapeKeys::epsilon));
        }
    }
    return all;
}

std::vector<Complex> someValuesOf(const std::string& key, const std::string& typed, const Constants& constants) {
    if (!variesInSpace(typed)) {
        return {evaluateComplex(key, typed, constants)};
    }
    const std::vector<std::string> coordinates{"x",  "y",  "z",  "z1", "z2", "z3", "v1", "v2",
                                               "x1", "x2", "x3", "x4", "x5", "x6", "x7", "x8"};
    const ComplexFormula parts = splitComplex(typed, constants);
    const auto real = Formula(key, parts.real, coordinates, constants).evaluator();
    const auto imaginary =
        Formula(key, parts.imaginary.empty() ? "0" : parts.imaginary, coordinates, constants).evaluator();
    std::vector<Complex> values;
    Random random(11);
    std::vector<double> place(coordinates.size());
    for (int sample = 0; sample < 512; ++sample) {
        std::ranges::generate(place, [&] { return random.uniform(-20, 20); });
        // Every lattice's wave passes through these values.
        place[6] = random.uniform(-1, 1);
        place[7] = random.uniform(-1, 1);
        values.emplace_back(real(place.data()), imaginary(place.data()));
    }
    return values;
}

LosslessSpec withoutLoss(StructureSpec spec, const Constants& constants, NamedMaterials materials, double lossAsReal) {
    LosslessSpec lossless;
    const NamedMaterials given = materials;
    for (const auto& [name, material] : given.mentioned()) {
        materials.setNominal(name, material.varies() ? material.nominal.real() : material.nominal);
    }
    std::map<std::string, std::string> done;
    const auto rewrite = [&](const std::string& key, std::string& typed) {
        const auto ofEntry = [&](const std::string& entry) {
            if (!materials.areIn(entry) && splitComplex(entry, constants).imaginary.empty()) {
                return entry;
            }
            if (typed == entry) {
                const std::vector<Complex> typedValues = someValuesOf(key, given.speltOut(entry), constants);
                try {
                    std::ranges::for_each(typedValues, [&](Complex value) { requireWeakLoss(key, value); });
                } catch (const InputError& error) {
                    if (typedValues.size() > 1 || typedValues[0].imag() < 0) {
                        throw;
                    }
                    lossless.obstacle = error;
                    return fmt::to_string(std::abs(typedValues[0]));
                }
            }
            const std::string plain = materials.speltOut(entry);
            const std::vector<Complex> values = someValuesOf(key, plain, constants);
            for (const Complex value : values) {
                if (value.imag() != 0) {
                    requireWeakLoss(key, value);
                    lossless.lossTangent = std::max(lossless.lossTangent, value.imag() / value.real());
                }
            }
            const ComplexFormula parts = splitComplex(plain, constants);
            return values.size() == 1 ? fmt::to_string(values[0].real() + lossAsReal * values[0].imag())
                   : parts.imaginary.empty() || lossAsReal == 0
                       ? parts.real
                       : fmt::format("({}) + ({})*({})", parts.real, lossAsReal, parts.imaginary);
        };
        if (!done.contains(typed)) {
            const bool isPlain = !materials.areIn(typed) && splitComplex(typed, constants).imaginary.empty();
            done[typed] = isPlain ? typed : withEachEntry(key, typed, ofEntry);
        }
        typed = done[typed];
    };
    rewrite(structureKeys::epsilon.name, spec.epsilon);
    for (std::size_t shape = 0; shape < spec.shapes.size(); ++shape) {
        rewrite(shapeKeys::pathOf(shape, shapeKeys::epsilon), spec.shapes[shape].epsilon);
    }
    lossless.spec = std::move(spec);
    return lossless;
}

} // namespace quasiscope
