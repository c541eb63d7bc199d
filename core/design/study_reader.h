#pragma once

#include "core/design/table_reader.h"

namespace quasiscope {

/// Reads `study`, [basis], and the table of each study.
void readStudies(const TableReader& top, Design& design);

} // namespace quasiscope
