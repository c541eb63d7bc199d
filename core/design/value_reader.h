#pragma once

#include "core/design/table_reader.h"

namespace quasiscope {

/// The names that a table of these keys knows.
std::vector<std::string> shortNamesOf(const Keys& keys);

/// Reads those of the keys that the table has. Throws InputError for a value of the wrong kind, or past its limits.
void readEntries(const TableReader& table, const Keys& keys, Entries& entries);

/// Refuses any of the keys that the table has although it does not apply, since it would silently do nothing.
void refuseInapplicable(const TableReader& table, const Keys& keys, const Entries& entries);

} // namespace quasiscope
