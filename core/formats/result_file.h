#pragma once

#include "core/report/outcome.h"

#include <filesystem>

// A whole result in HDF5. docs/files.md gives the layout.
namespace quasiscope {

constexpr int resultFormat = 1;

/// `designText` replaces the outcome's own, from which it may differ in its view.
void saveResult(const Task& task, const Outcome& outcome, const std::string& designText,
                const std::filesystem::path& path);

/// Whether the file is to be read by loadResult() rather than as a design, by its name or its first bytes.
bool isResultFile(const std::filesystem::path& path);

/// Throws InputError for a file that is cut short, foreign, or of a newer format.
std::shared_ptr<const Outcome> loadResult(const Task& task, const std::filesystem::path& path);

} // namespace quasiscope
