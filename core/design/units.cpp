#include "core/design/units.h"

#include <fmt/format.h>

#include <cmath>

namespace quasiscope {

double Units::terahertz(double frequency) const {
    return frequency * lightSpeed / latticeConstant.value_or(NAN);
}

double Units::nanometres(double frequency) const {
    return frequency > 0 ? latticeConstant.value_or(NAN) / frequency : NAN;
}

std::string Units::frequencyInWords(double frequency) const {
    return latticeConstant ? fmt::format("{:#.5g} THz, {:#.5g} nm", terahertz(frequency), nanometres(frequency))
                           : fmt::format("{:#.5g} c/a", frequency);
}

} // namespace quasiscope
