#include "core/studies/sweep/usual_range.h"

#include "core/model/formulas/formula_text.h"
#include "core/studies/sweep/sweep.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

std::array<double, 2> rangeAround(const Model& model, const std::string& name, double value) {
    const Design& design = model.design;
    if (const auto slider = design.sliders.find(lowerCase(name)); slider != design.sliders.end()) {
        const auto end = [&](int side) {
            return valueForParameter(design, model.constants, name, "sliders." + name, slider->second[side]);
        };
        return {std::min(end(0), end(1)), std::max(end(0), end(1))};
    }
    const Key* key = moireKeyOf(design, name);
    if (key == &structureKeys::eulerDegrees || std::ranges::count(design.structure.eulerDegrees, name) > 0) {
        return {5, 45};
    }
    if (key == &structureKeys::ratio || design.structure.ratio == name) {
        return {0.8 * value, 1.2 * value};
    }
    return value == 0 ? std::array{0.0, 1.0}
                      : std::array{std::min(value / 4, 2.25 * value), std::max(value / 4, 2.25 * value)};
}

} // namespace

double presentValue(const Model& model, const std::string& name) {
    const Key* key = moireKeyOf(model.design, name);
    if (key == nullptr) {
        const PhysicalUnit* unit = unitOfParameter(model.design, name);
        const double value = model.constants.at(lowerCase(name));
        return unit == nullptr ? value
                               : std::stod(fmt::format(
                                     "{:.14g}", value / unit->forLatticeConstant(model.constants.latticeConstant)));
    }
    return key == &structureKeys::ratio ? model.number(*key)
                                        : model.vector(*key)(lowerCase(name) == "alpha"  ? 0
                                                             : lowerCase(name) == "beta" ? 1
                                                                                         : 2);
}

std::array<double, 2> usualRange(const Model& model, const std::string& name) {
    const auto isValid = [&](double value) {
        try {
            return Model(withSweptValue(model.design, name, value)).structure != nullptr;
        } catch (const InputError&) {
            return false;
        }
    };
    const double present = presentValue(model, name);
    std::array<double, 2> range = rangeAround(model, name, present);
    for (double& end : range) {
        if (!isValid(end)) {
            double valid = present;
            for (int halving = 0; halving < 6; ++halving) {
                const double middle = (valid + end) / 2;
                (isValid(middle) ? valid : end) = middle;
            }
            // At the very limit a radius or an ε vanishes, which is slow to solve and of no use.
            end = std::lerp(present, valid, 0.85);
        }
        const double rounded = std::stod(fmt::format("{:.3g}", end));
        end = rounded == end || isValid(rounded) ? rounded : end;
    }
    return range;
}

} // namespace quasiscope
