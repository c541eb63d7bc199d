#include "core/model/samples/effective_index.h"

#include "core/model/samples/sample_keys.h"
#include "core/numerics/errors.h"

#include <fmt/format.h>

namespace quasiscope {

Dispersion effectivePermittivity(const Dispersion& core, const Membrane& membrane, bool hasElectricInPlane) {
    if (!membrane.guidesIn(core.nominal.real())) {
        return core;
    }
    Dispersion effective = core;
    effective.name = fmt::format("{} {}", core.name, core.nominal.real());
    effective.absorbs = core.absorbs || std::ranges::any_of(membrane.claddings, &Dispersion::absorbs);
    effective.function = [=](Complex frequency) {
        const std::array values{core.at(frequency), membrane.claddings[0].at(frequency),
                                membrane.claddings[1].at(frequency)};
        // The phase across the slab less those of the two reflections, which is 0 for the first mode.
        const auto miss = [&](Complex guess, bool isReal) {
            const auto part = [&](Complex value) { return isReal ? value.real() : value; };
            const Complex across = std::sqrt(part(values[0]) - guess);
            Complex phase = twoPi * part(frequency) * membrane.thickness * across;
            for (const Complex cladding : {part(values[1]), part(values[2])}) {
                phase -= std::atan((hasElectricInPlane ? 1.0 : part(values[0]) / cladding) *
                                   std::sqrt(guess - cladding) / across);
            }
            return phase;
        };
        std::array ends{std::max(values[1].real(), values[2].real()), values[0].real()};
        if (!(miss(ends[0], true).real() > 0)) {
            throw InputError(
                sampleKeys::thickness.name,
                fmt::format(
                    "At {:.4g} c/a this membrane guides no light. Make it thicker, or its two claddings more alike.",
                    frequency.real()));
        }
        for (int step = 0; step < 52; ++step) {
            const double middle = (ends[0] + ends[1]) / 2;
            ends[miss(middle, true).real() > 0 ? 0 : 1] = middle;
        }
        Complex guess = ends[0];
        for (int step = 0; step < 8 && (frequency.imag() != 0 || effective.absorbs); ++step) {
            constexpr double nudge = 1e-7;
            guess -= 2 * nudge * miss(guess, false) / (miss(guess + nudge, false) - miss(guess - nudge, false));
        }
        return guess;
    };
    return effective;
}

} // namespace quasiscope
