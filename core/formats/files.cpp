#include "core/formats/files.h"

#include "core/design/design_text.h"
#include "core/model/formulas/formula_text.h"
#include "core/numerics/errors.h"
#include "core/numerics/random.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <fstream>

namespace quasiscope {
namespace {

namespace fs = std::filesystem;

std::string lastSystemError() {
    return std::generic_category().message(errno);
}

bool mayWriteTo(const fs::path& path) {
    return faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) == 0;
}

/// Writing replaces what a link points to, not the link.
fs::path targetOf(const fs::path& path) {
    std::error_code ignored;
    return fs::is_symlink(path, ignored) ? fs::weakly_canonical(path, ignored) : path;
}

} // namespace

std::string readDesignText(const fs::path& path) {
    return withFilePaths(decodeText(readFile(path, maxDesignBytes)), [&](const std::string& typed) {
        return (fs::absolute(path).parent_path() / typed).lexically_normal().string();
    });
}

void writeDesignText(const fs::path& path, const std::string& text) {
    writeFile(path, withFilePaths(text, [&](const std::string& typed) {
                  const fs::path whole = fs::absolute(typed).lexically_normal();
                  const std::string within =
                      whole.lexically_relative(fs::absolute(path).lexically_normal().parent_path()).string();
                  return within.starts_with("..") ? whole.string() : within;
              }));
}

void writeAtomically(const fs::path& path, const std::function<void(const fs::path&)>& write) {
    static std::atomic<int> serial = 0;
    std::error_code ignored;
    const fs::path target = targetOf(path);
    const fs::path temporary =
        target.parent_path() / fmt::format(".quasiscope-{}-{}{}", getpid(), serial++, extensionOf(target));
    const bool existed = fs::exists(target, ignored);
    int descriptor = -1;
    const auto discard = [&] {
        close(descriptor);
        fs::remove(temporary, ignored);
    };
    try {
        if (existed && !fs::is_regular_file(target, ignored)) {
            throw WriteError("it is not an ordinary file");
        }
        // Renaming would replace a file that its owner has protected.
        if (existed && !mayWriteTo(target)) {
            throw WriteError("it is read-only");
        }
        descriptor = open(temporary.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
        if (descriptor < 0) {
            throw WriteError(lastSystemError());
        }
        write(temporary);
        if (existed) {
            fs::permissions(temporary, fs::status(target, ignored).permissions(), ignored);
        }
        if (fsync(descriptor) != 0 || std::rename(temporary.c_str(), target.c_str()) != 0) {
            throw WriteError(lastSystemError());
        }
        close(descriptor);
    } catch (const WriteError& error) {
        discard();
        throw WriteError(fmt::format("{} could not be written: {}. {}Check the folder and the free space, or choose "
                                     "another place.",
                                     path.string(), error.what(), existed ? "The old file is unchanged. " : ""));
    } catch (...) {
        discard();
        throw;
    }
}

void requireWritable(const fs::path& path) {
    const auto refuse = [&](const std::string& cause, const char* remedy) {
        throw InputError("", fmt::format("'{}' cannot be written: {}. {}", path.string(), cause, remedy));
    };
    std::error_code ignored;
    const fs::path target = targetOf(path);
    if (fs::is_directory(target, ignored)) {
        refuse("it is a folder", "Name a file.");
    }
    if (target.has_parent_path() && !fs::is_directory(target.parent_path(), ignored)) {
        refuse("its folder does not exist", "Make it, or choose another.");
    }
    if (fs::exists(target, ignored) && !(fs::is_regular_file(target, ignored) && mayWriteTo(target))) {
        refuse("it is read-only, or not an ordinary file", "Choose another name.");
    }
    std::string trial = (target.parent_path() / ".quasiscope-XXXXXX").string();
    const int descriptor = mkstemp(trial.data());
    if (descriptor < 0) {
        refuse(lastSystemError(), "Choose another folder.");
    }
    close(descriptor);
    fs::remove(trial, ignored);
}

void writeFile(const fs::path& path, std::string_view bytes) {
    writeAtomically(path, [&](const fs::path& temporary) {
        std::ofstream file(temporary, std::ios::binary);
        if (!file.write(bytes.data(), std::ssize(bytes)).flush()) {
            throw WriteError(lastSystemError());
        }
    });
}

std::string extensionOf(const fs::path& path) {
    return lowerCase(path.extension().string());
}

std::string checksum(std::string_view text) {
    std::uint64_t sum = text.size();
    for (const char byte : text) {
        sum = scramble(sum + static_cast<unsigned char>(byte));
    }
    return fmt::format("{:016x}", sum);
}

fs::path userCache() {
    // NOLINTBEGIN(concurrency-mt-unsafe): nothing here changes the environment.
    const char* cache = std::getenv("XDG_CACHE_HOME");
    const char* home = std::getenv("HOME");
    // NOLINTEND(concurrency-mt-unsafe)
    return (cache != nullptr && *cache != 0 ? fs::path(cache) : fs::path(home != nullptr ? home : ".") / ".cache") /
           "quasiscope";
}

} // namespace quasiscope
