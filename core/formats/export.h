#pragma once

#include "core/studies/study.h"

#include <filesystem>

// Files by their endings: .csv, .h5, .vti, .mpb.h5 and .epsilon.h5 for MPB's layout, .toml for a proposed design,
// and .gds, .dxf and .svg for a layout, whose .csv lists its sites.
// These throw InputError, WriteError and Cancelled.
namespace quasiscope {

/// Whether a name has one of those endings, and is not a design's.
bool namesExport(const std::filesystem::path& path);

bool namesLayout(const std::filesystem::path& path);

/// The sites in the [sample], which need no lattice constant.
void exportSites(const Model& model, const std::filesystem::path& path);

/// Refuses, before the work is done, a path that could not be written for this study. Null stands for `info`.
void requireExportable(const Study* study, const std::filesystem::path& path);

/// `shown` is the outcome's design or a later one; its [view] chooses the box, the mode and the field.
void exportOutcome(const Task& task, const Outcome& outcome, const Design& shown, const std::filesystem::path& path);

/// For a design that has not been solved: a table of facts, or ε.
void exportStructure(const Task& task, const Model& model, const Table& facts, const std::filesystem::path& path);

} // namespace quasiscope
