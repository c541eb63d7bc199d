#pragma once

#include "core/report/outcome.h"

namespace quasiscope {

/// The headline, the notes and the first rows of the table.
std::string formatHtml(const Outcome& outcome);

} // namespace quasiscope
