#pragma once

#include "core/io/table_reader.h"

namespace quasiscope {

StructureSpec readStructure(const TableReader& top);

} // namespace quasiscope
