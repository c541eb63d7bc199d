#include "core/numerics/text_file.h"

#include "core/numerics/errors.h"
#include "core/numerics/runtime/memory.h"

#include <array>
#include <fmt/format.h>
#include <fstream>
#include <iconv.h>
#include <optional>

namespace quasiscope {
namespace {

std::optional<std::string> convert(std::string_view bytes, const char* encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        return std::nullopt;
    }
    std::string source(bytes);
    std::string text(3 * bytes.size() + 4, '\0');
    char* from = source.data();
    char* to = text.data();
    std::size_t unread = source.size();
    std::size_t room = text.size();
    iconv(converter, &from, &unread, &to, &room);
    iconv_close(converter);
    text.resize(text.size() - room);
    return unread == 0 ? std::optional(text) : std::nullopt;
}

/// Two kana or common kanji in a row. In Windows-1252 they would be two rare signs with one letter between.
bool looksJapanese(std::string_view bytes) {
    const auto leadsAt = [&](std::size_t at) {
        const auto byte = static_cast<unsigned char>(bytes[at]);
        return byte >= 0x81 && byte <= 0x9f;
    };
    for (std::size_t at = 2; at < bytes.size(); ++at) {
        if (leadsAt(at - 2) && leadsAt(at)) {
            return true;
        }
    }
    return false;
}

std::optional<std::string> toUtf8(std::string_view bytes) {
    // A design starts with a plain character, so in UTF-16 one of its first two bytes is zero.
    if (bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0)) {
        return convert(bytes, "UTF-16LE");
    }
    if (bytes.starts_with("\xfe\xff") || (bytes.size() > 1 && bytes[0] == 0)) {
        return convert(bytes, "UTF-16BE");
    }
    for (const char* encoding : {"UTF-8", looksJapanese(bytes) ? "CP932" : "WINDOWS-1252", "WINDOWS-1252", "CP932"}) {
        if (auto text = convert(bytes, encoding)) {
            return text;
        }
    }
    return std::nullopt;
}

} // namespace

std::string readFile(const std::filesystem::path& path, std::size_t limit) {
    std::error_code ignored;
    if (std::filesystem::is_directory(path, ignored)) {
        throw InputError("", "This is a folder. Name a design file.");
    }
    std::ifstream file(path, std::ios::binary);
    if (!file) {
        throw InputError("", fmt::format("The file cannot be opened: {}. Check its name and permissions.",
                                         std::generic_category().message(errno)));
    }
    std::string bytes;
    std::array<char, 16384> piece{};
    while (file.read(piece.data(), piece.size()).gcount() > 0) {
        bytes.append(piece.data(), file.gcount());
        if (bytes.size() > limit) {
            throw InputError("", fmt::format("The file is larger than the limit of {}. Check that it is a design.",
                                             formatBytes(static_cast<double>(limit))));
        }
    }
    return bytes;
}

std::string decodeText(std::string_view bytes) {
    const std::optional<std::string> decoded = toUtf8(bytes);
    if (!decoded || decoded->find('\0') != std::string::npos) {
        throw InputError(
            "", "This is not a text file in UTF-8, UTF-16, Windows-1252 or Shift-JIS. Save the design as UTF-8.");
    }
    std::string_view rest = *decoded;
    while (rest.starts_with("\ufeff")) {
        rest.remove_prefix(3);
    }
    std::string text;
    for (std::size_t at = 0; at < rest.size(); ++at) {
        if (rest[at] != '\r') {
            text += rest[at];
        } else if (at + 1 == rest.size() || rest[at + 1] != '\n') {
            text += '\n';
        }
    }
    return text;
}

} // namespace quasiscope
