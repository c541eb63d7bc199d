#pragma once

#include "ui/document/result_list.h"

// The results of name.toml lie in the folder name.results, as ordinary result files with an index. The design itself
// does not refer to them.
namespace quasiscope {

bool hasResultFolder(const QString& design);

/// Keeps what the folder holds already, but for the keys that are `removed`. Throws WriteError.
void writeResultFolder(const Task& task, const QString& design, const std::vector<ResultList::Entry>& entries,
                       const QStringList& removed);

/// What cannot be read is left where it is, and gets a line in `complaints`.
std::vector<ResultList::Entry> readResultFolder(const Task& task, const QString& design, QStringList& complaints);

} // namespace quasiscope
