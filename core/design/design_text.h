#pragma once

#include "core/keys/entries.h"
#include "core/numerics/errors.h"

#include <array>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

// A design is edited as text, so that its comments, order and formulas survive. A key is "name", "table.name" or a
// longer path such as "structure.shapes[0].radius", in any letter case.
namespace quasiscope {

/// The text with the key set to a TOML value, such as `[1, "sqrt(5)"]`.
std::string withValue(const std::string& text, const std::string& key, const std::string& value);
/// The same for a declared key. An empty value removes it.
std::string withEntry(const std::string& text, const Key& key, const Value& value);

/// The text without the key, or without a whole table.
std::string withoutKey(const std::string& text, const std::string& key);

/// Applies `table.key=value`. A value that is not TOML is taken as a string, and an empty one removes the key.
std::string withAssignment(const std::string& text, const std::string& setting);
std::string withAssignments(std::string text, const std::vector<std::string>& settings);

/// The `table.key=value` that sets a key, or for an empty value removes it.
std::string assignmentOf(const Key& key, const Value& value);

/// TOML for a string; for something typed into a box, which is a number if it can be; and for a list of values.
std::string tomlString(std::string_view text);
std::string tomlTyped(std::string_view typed);
std::string tomlList(const std::vector<std::string>& values);

/// TOML for a key's value; empty for an empty one.
std::string tomlOf(const Key& key, const Value& value);
/// From the two ends and the number of points.
std::string tomlRange(const std::array<std::string, 3>& typed);

template <class Range> std::string tomlTypedList(const Range& typed) {
    std::vector<std::string> values;
    values.reserve(typed.size());
    for (const auto& entry : typed) {
        values.push_back(tomlTyped(entry));
    }
    return tomlList(values);
}

/// "file:line: key: message", with whatever of that is known. `text` is the file's own, and a key that one of the
/// assignments has changed since is blamed on that.
std::string describeError(const InputError& error, const std::string& fileName, const std::string& text,
                          const std::vector<std::string>& assignments = {});

using PathRewrite = std::function<std::string(const std::string&)>;
/// The design with the path under a key rewritten. One that has none, or cannot be read, is left as it is.
std::string withPathOf(const Key& key, const std::string& text, const PathRewrite& rewrite);
/// That of its `epsilon_file`; those of its materials and layouts; and those of all the files that it names.
std::string withGridPath(const std::string& text, const PathRewrite& rewrite);
std::string withDataPaths(const std::string& text, const PathRewrite& rewrite);
std::string withFilePaths(const std::string& text, const PathRewrite& rewrite);

} // namespace quasiscope
