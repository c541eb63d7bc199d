#pragma once

#include "core/numerics/types.h"

#include <memory>
#include <string>
#include <vector>

namespace quasiscope {

constexpr std::size_t mostLayoutBytes = std::size_t{128} << 20U;
/// Of one layer of one cell, with all its references written out.
constexpr double mostLayoutCorners = 2e5;

/// The boundaries of a region. A point is inside if an odd number of them enclose it.
using Loops = std::vector<std::vector<Vector2>>;

/// The union of a layer's polygons, boxes and paths in a GDSII stream, in nm. With no name, the cell is the one at the
/// top. Throws InputError under `prefix` + "file", "layer" or "cell".
Loops parseGds(std::string_view bytes, int layer, const std::string& cell, const std::string& prefix);

/// The same for a file, which is read again only when it has changed.
std::shared_ptr<const Loops> readGds(const std::string& path, int layer, const std::string& cell,
                                     const std::string& prefix);

} // namespace quasiscope
