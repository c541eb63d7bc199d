#pragma once

#include "core/design/design.h"

#include <filesystem>

namespace quasiscope {

/// Reads a design's text, checking its keys and the kinds of its values. Formulas are checked by Model.
/// Throws InputError.
Design parseDesign(const std::string& text);

/// The text of a design file, in whatever encoding it was saved.
std::string readDesignText(const std::filesystem::path& path);

} // namespace quasiscope
