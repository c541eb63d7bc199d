#pragma once

#include "core/design/table_reader.h"

namespace quasiscope {

StructureSpec readStructure(const TableReader& top);

} // namespace quasiscope
