#pragma once

#include "core/report/outcome.h"

// An outcome's table and charts as JSON, for result files. Keys may be added here, but none may change its meaning.
namespace quasiscope {

Json displayJson(const Outcome& outcome);

/// Throws nlohmann::json::exception or std::invalid_argument for anything that could not be shown safely.
void readDisplay(const Json& json, Outcome& outcome);

Json jsonOf(const Diagnostics& notes);
/// A code that this version does not know becomes a remark.
Diagnostics diagnosticsOf(const Json& json);

} // namespace quasiscope
