#include "core/studies/stack/transmission.h"

#include "core/studies/basis_keys.h"
#include "core/studies/materials/material_limits.h"

namespace quasiscope {

Effort evaluateEffort(const Model& model) {
    for (const Key* key : {&basisKeys::points, &basisKeys::cutoff, &basisKeys::scheme}) {
        if (model.design.has(*key)) {
            throw InputError(
                key->name,
                "A stack chooses its own waves. Remove this key, and set the accuracy or basis.max_waves instead.");
        }
    }
    Effort effort;
    effort.mostWaves =
        model.design.has(basisKeys::maxWaves) ? model.design.integer(basisKeys::maxWaves) : effort.mostWaves;
    return effort;
}

std::vector<double> evaluateFrequencies(const Model& model) {
    const Key& key = transmissionKeys::frequencies;
    if (model.design.has(key)) {
        return model.numbers(key);
    }
    // As much of the usual range as the materials' data cover, moved if that is little.
    const auto [least, most] = model.materials.commonRange();
    const double high = std::min(most, std::max(0.8, 1.5 * least));
    const double low = std::max(least, std::min(0.3, high / 1.5));
    return model.numbers(key, Value{"51", {{fmt::to_string(low)}, {fmt::to_string(high)}}});
}

SpectrumRequest evaluateSpectrumRequest(const Model& model) {
    // Resonances come out within about this share of their frequency, on bases that take a second.
    constexpr double frequencyLeeway = 1e-3;
    const Value typed = model.design.value(transmissionKeys::frequencies);
    SpectrumRequest request{model.stack,
                            {0, model.number(transmissionKeys::theta) * pi / 180,
                             model.number(transmissionKeys::phi) * pi / 180,
                             model.design.choice<Incidence::Polarisation>(transmissionKeys::polarisation)},
                            evaluateEffort(model),
                            evaluateFrequencies(model),
                            typed.empty() || typed.isRange()};
    requireMaterialsKnownAt(model, transmissionKeys::frequencies, request.frequencies);
    request.effort.accuracy = model.number(transmissionKeys::accuracy);
    request.effort.leeway = model.design.has(transmissionKeys::accuracy) ? 0 : frequencyLeeway;
    request.isCurve = request.isRange || request.frequencies.size() >= fewestInCurve;
    return request;
}

Keys transmissionSolverKeys() {
    return transmissionKeys::all() + Keys{&basisKeys::maxWaves};
}

} // namespace quasiscope
