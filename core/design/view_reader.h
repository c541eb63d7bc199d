#pragma once

#include "core/design/table_reader.h"

namespace quasiscope {

ViewSettings readView(const TableReader& top);

} // namespace quasiscope
