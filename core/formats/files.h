#pragma once

#include "core/numerics/text_file.h"

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace quasiscope {

/// A file that could not be written. Whatever was there before is still whole.
class WriteError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

constexpr std::size_t maxDesignBytes = std::size_t{8} << 20U;

/// The text of a design file, in whatever encoding it was saved. A file that it names gets its whole path, so that
/// the text means the same wherever it goes.
std::string readDesignText(const std::filesystem::path& path);

/// The reverse: a file in the design's folder, or below it, is named from there.
void writeDesignText(const std::filesystem::path& path, const std::string& text);

/// Lets `write` fill a temporary file beside `path`, then puts that in its place in one step. If anything fails or
/// the process is killed, the old file stays whole.
void writeAtomically(const std::filesystem::path& path, const std::function<void(const std::filesystem::path&)>& write);
/// Throws InputError unless a file could be written there now, so that no solve is spent first. It leaves nothing
/// behind.
void requireWritable(const std::filesystem::path& path);

void writeFile(const std::filesystem::path& path, std::string_view bytes);

/// In lower case, with its dot.
std::string extensionOf(const std::filesystem::path& path);

/// Sixteen hexadecimal digits, to name a file after what it holds or to see that it is whole.
std::string checksum(std::string_view text);

/// The program's folder in the user's cache. It may not exist yet.
std::filesystem::path userCache();

} // namespace quasiscope
