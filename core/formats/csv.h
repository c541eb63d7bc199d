#pragma once

#include "core/report/table.h"

namespace quasiscope {

/// With full precision: the header row, the rows, then the version and the design as comment lines, if there is one.
std::string formatCsv(const Table& table, const std::string& designText);

} // namespace quasiscope
