#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace quasiscope {

/// The bytes of a file of at most `limit` bytes; throws InputError otherwise.
std::string readFile(const std::filesystem::path& path, std::size_t limit);

/// Text as editors save it (UTF-8 or UTF-16, with or without a byte-order mark, Windows-1252 or Shift-JIS; any line
/// ends) as UTF-8 with plain line feeds.
std::string decodeText(std::string_view bytes);

} // namespace quasiscope
