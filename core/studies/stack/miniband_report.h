#pragma once

#include "core/analysis/resonances/minibands.h"
#include "core/report/json_values.h"

namespace quasiscope {

Json jsonOf(const Miniband& band);

/// Adds a note for each, marks them on the first chart, and puts the narrowest in the headline.
void reportMinibands(const std::vector<Miniband>& bands, Outcome& outcome);

} // namespace quasiscope
