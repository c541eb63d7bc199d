#pragma once

#include "core/io/outcome.h"

#include <filesystem>

namespace quasiscope {

/// Refuses, before the work is done, a path whose extension names no format for this study. Nothing stands for `info`.
void requireExportable(std::optional<StudyKind> kind, const std::filesystem::path& path);

/// Writes a result in the format that the path's extension names. Throws InputError, WriteError and Cancelled.
void exportOutcome(const Task& task, const Outcome& outcome, const ViewSettings& view, const std::filesystem::path& path);

} // namespace quasiscope
