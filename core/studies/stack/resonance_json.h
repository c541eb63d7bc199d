#pragma once

#include "core/analysis/resonances/resonance.h"
#include "core/report/json_values.h"

namespace quasiscope {

/// docs/command-line.md lists the fields.
Json jsonOf(const Resonance& mode, bool withFarField);

/// For a table's column.
Table::Cell errorOfQualityIn(const Resonance& mode);

/// From that of any release, without its far field. Throws Json::exception.
Resonance resonanceOfJson(const Json& json);

} // namespace quasiscope
