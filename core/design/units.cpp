#include "core/design/units.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

namespace quasiscope {

double Units::terahertz(double frequency) const {
    return frequency * lightSpeed / latticeConstant.value_or(NAN);
}

double Units::nanometres(double frequency) const {
    return frequency > 0 ? latticeConstant.value_or(NAN) / frequency : NAN;
}

double Units::convert(double frequency, Shown unit) const {
    return std::array{terahertz(frequency), nanometres(frequency), nanometres(frequency) / 1e3,
                      frequency * planckLight / latticeConstant.value_or(NAN), frequency}[static_cast<int>(unit)];
}

const char* Units::symbolOf(Shown unit) {
    return std::array{"THz", "nm", "µm", "eV", "c/a"}[static_cast<int>(unit)];
}

std::string Units::frequencyInWords(double frequency) const {
    const auto in = [&](Shown unit) { return fmt::format("{:#.5g} {}", convert(frequency, unit), symbolOf(unit)); };
    return arePhysical() ? in(first()) + ", " + in(second()) : in(first());
}

} // namespace quasiscope
