#pragma once

#include "core/design/design.h"

#include <filesystem>

namespace quasiscope {

/// The part of the view box where ε is above the view's level, as a closed binary STL with 10 mm to a lattice
/// constant. STL has no room for the design, which goes beside it in NAME.stl.toml. Throws InputError and WriteError.
void exportSolid(const Task& task, const Model& model, const std::filesystem::path& path);

} // namespace quasiscope
