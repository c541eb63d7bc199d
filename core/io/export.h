#pragma once

#include "core/io/outcome.h"

#include <filesystem>

namespace quasiscope {

/// Writes a result in the format that the path's extension names. Throws InputError, WriteError and Cancelled.
void exportOutcome(const Task& task, const Outcome& outcome, const ViewSettings& view, const std::filesystem::path& path);

} // namespace quasiscope
