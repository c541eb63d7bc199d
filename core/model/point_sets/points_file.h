#pragma once

#include "core/numerics/types.h"

#include <filesystem>
#include <vector>

namespace quasiscope {

/// The points in a table's text: the columns headed x and y, or else its only two. Commas, semicolons, tabs or spaces
/// part them, and where commas do not, a comma may be the decimal mark. Throws InputError, naming the line.
std::vector<Vector2> parsePoints(const std::string& text);

std::vector<Vector2> readPoints(const std::filesystem::path& path);

} // namespace quasiscope
