#pragma once

#include "core/io/table_reader.h"

namespace quasiscope {

ViewSettings readView(const TableReader& top);

} // namespace quasiscope
