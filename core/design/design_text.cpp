#include "core/design/design_text.h"

#include "core/design/toml_access.h"
#include "core/structure/formula_text.h"
#include "core/structure/structure_keys.h"

#include <fmt/format.h>

#include <optional>
#include <regex>
#include <sstream>

namespace quasiscope {
namespace {

/// Where a key is, or would be, in a parsed design.
struct Place {
    std::string tableName; ///< Empty at the top.
    std::string name;
    toml::table* table = nullptr;
    toml::node* node = nullptr;

    Place(toml::table& root, const std::string& key) : name(key.substr(0, key.find('['))), table(&root) {
        if (const auto dot = name.find('.'); dot != std::string::npos) {
            tableName = spellingIn(root, name.substr(0, dot));
            name.erase(0, dot + 1);
            table = root[tableName].as_table();
        }
        if (table != nullptr) {
            name = spellingIn(*table, name);
            node = table->get(name);
        }
    }
};

std::size_t offsetOf(const std::string& text, toml::source_position position) {
    std::size_t at = 0;
    for (unsigned line = 1; line < position.line && at < text.size(); ++at) {
        line += static_cast<unsigned>(text[at] == '\n');
    }
    // Columns count characters, not bytes.
    for (unsigned column = 1; column < position.column && at < text.size() && text[at] != '\n'; ++column) {
        do {
            ++at;
        } while ((static_cast<unsigned char>(text[at]) & 0xC0U) == 0x80U);
    }
    return at;
}

std::size_t startOfLine(const std::string& text, unsigned line) {
    return offsetOf(text, {line, 1});
}

/// The last line of a table's header and plain entries.
unsigned lastLineOf(const toml::table& table, unsigned header) {
    unsigned last = header;
    for (const auto& [key, value] : table) {
        const bool hasOwnHeader = value.is_array_of_tables() || (value.is_table() && !value.as_table()->is_inline());
        last = hasOwnHeader ? last : std::max(last, value.source().end.line);
    }
    return last;
}

/// The comments within a stretch of TOML, each on a line of its own.
std::string commentsIn(std::string_view text) {
    std::string comments;
    char quote = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (quote != 0) {
            quote = text[at] == quote ? '\0' : quote;
            at += static_cast<std::size_t>(quote == '"' && text[at] == '\\');
        } else if (text[at] == '"' || text[at] == '\'') {
            quote = text[at];
        } else if (text[at] == '#') {
            const std::size_t end = std::min(text.find('\n', at), text.size());
            comments.append(text.substr(at, end - at)).append("\n");
            at = end;
        }
    }
    return comments;
}

/// The edited text if it means what was intended. Unusual layouts, such as dotted keys, can defeat an edit in place;
/// those are written afresh, with their comments gathered at the top.
std::string verified(std::string edited, const toml::table& intended, const std::string& original) {
    try {
        if (parseToml(edited) == intended) {
            return edited;
        }
    } catch (const SyntaxError&) { // NOLINT(bugprone-empty-catch)
    }
    std::ostringstream fresh;
    fresh.imbue(std::locale::classic());
    fresh << commentsIn(original) << toml::toml_formatter(intended, toml::format_flags::allow_unicode_strings) << '\n';
    return fresh.str();
}

std::string endingInNewline(const std::string& text) {
    return text.empty() || text.ends_with('\n') ? text : text + '\n';
}

bool isTomlValue(const std::string& value) {
    try {
        return parseToml("value = " + value).size() == 1;
    } catch (const SyntaxError&) {
        return false;
    }
}

} // namespace

std::string withValue(const std::string& text, const std::string& key, const std::string& value) {
    toml::table root = parseToml(text);
    Place place(root, key);
    std::string edited = endingInNewline(text);
    const std::string entry = fmt::format("{} = {}\n", place.name, value);
    if (place.node != nullptr) {
        const toml::source_region& source = place.node->source();
        const std::size_t begin = offsetOf(edited, source.begin);
        const std::size_t length = offsetOf(edited, source.end) - begin;
        const std::string comments = commentsIn(std::string_view(edited).substr(begin, length));
        edited.replace(begin, length, value);
        edited.insert(startOfLine(edited, source.begin.line), comments);
    } else if (place.table != nullptr) {
        const unsigned header = place.tableName.empty() ? 0 : place.table->source().begin.line;
        edited.insert(startOfLine(edited, lastLineOf(*place.table, header) + 1), entry);
    } else {
        edited += fmt::format("{}[{}]\n{}", edited.empty() ? "" : "\n", place.tableName, entry);
        place.table = root.insert_or_assign(place.tableName, toml::table()).first->second.as_table();
    }
    toml::table holder = parseToml("value = " + value);
    place.table->insert_or_assign(place.name, std::move(*holder.get("value")));
    return verified(edited, root, text);
}

std::string withoutKey(const std::string& text, const std::string& key) {
    toml::table root = parseToml(text);
    const Place place(root, key);
    if (place.node == nullptr) {
        return text;
    }
    const toml::source_region& source = place.node->source();
    const unsigned last =
        place.node->is_table() ? lastLineOf(*place.node->as_table(), source.begin.line) : source.end.line;
    std::string edited = endingInNewline(text);
    const std::size_t begin = startOfLine(edited, source.begin.line);
    const std::size_t length = startOfLine(edited, last + 1) - begin;
    edited.replace(begin, length, commentsIn(std::string_view(edited).substr(begin, length)));
    place.table->erase(place.name);
    return verified(edited, root, text);
}

std::string withEntry(const std::string& text, const Key& key, const Value& value) {
    return value.empty() ? withoutKey(text, key.name) : withValue(text, key.name, tomlOf(key, value));
}

std::string withAssignment(const std::string& text, const std::string& setting) {
    static const std::regex form(R"(\w{1,64}(\.\w{1,64})?)");
    const auto equals = setting.find('=');
    const std::string key(trimmed(std::string_view(setting).substr(0, std::min<std::size_t>(equals, 200))));
    if (equals == std::string::npos || !std::regex_match(key, form)) {
        throw InputError("", fmt::format("'{}' is not a setting. Write table.key=value, as in basis.N=8.", setting));
    }
    const std::string value(trimmed(std::string_view(setting).substr(equals + 1)));
    if (value.empty()) {
        return withoutKey(text, key);
    }
    return withValue(text, key, isTomlValue(value) ? value : tomlString(value));
}

std::string withGridPath(const std::string& text, const std::function<std::string(const std::string&)>& rewrite) {
    const Key& key = structureKeys::epsilonFile;
    if (lowerCase(text).find(key.shortName()) == std::string::npos) {
        return text;
    }
    try {
        toml::table root = parseToml(text);
        const Place place(root, key.name);
        const std::string typed = place.node != nullptr ? place.node->value_or(std::string()) : "";
        const std::string rewritten = typed.empty() ? typed : rewrite(typed);
        return rewritten == typed ? text : withEntry(text, key, {rewritten});
    } catch (const SyntaxError&) {
        return text;
    }
}

std::string assignmentOf(const Key& key, const Value& value) {
    return fmt::format("{}={}", key.name, tomlOf(key, value));
}

std::string tomlString(std::string_view text) {
    std::string quoted = "\"";
    for (const char letter : text) {
        if (letter == '"' || letter == '\\') {
            quoted += {'\\', letter};
        } else if (static_cast<unsigned char>(letter) < ' ' || letter == '\x7f') {
            quoted += fmt::format("\\u{:04x}", static_cast<int>(letter));
        } else {
            quoted += letter;
        }
    }
    return quoted + '"';
}

std::string tomlTyped(std::string_view typed) {
    static const std::regex number(R"([-+]?(0|[1-9][0-9]{0,15})(\.[0-9]{1,20})?([eE][-+]?[0-9]{1,2})?)");
    const std::string text(trimmed(typed));
    return text.size() < 64 && std::regex_match(text, number) ? text : tomlString(text);
}

std::string tomlList(const std::vector<std::string>& values) {
    return fmt::format("[{}]", fmt::join(values, ", "));
}

std::string tomlRange(const std::array<std::string, 3>& typed) {
    return fmt::format("{{ from = {}, to = {}, points = {} }}", tomlTyped(typed[0]), tomlTyped(typed[1]),
                       tomlTyped(typed[2]));
}

std::string tomlOf(const Key& key, const Value& value) {
    if (value.isRange()) {
        return tomlRange({value.items[0].text, value.items[1].text, value.text});
    }
    if (value.items.empty()) {
        const bool isWord = key.type == Key::Type::Text;
        return value.empty() || key.type == Key::Type::Flag ? value.text
               : isWord                                     ? tomlString(value.text)
                                                            : tomlTyped(value.text);
    }
    std::vector<std::string> items(value.items.size());
    if (key.type == Key::Type::Bounds) {
        std::ranges::transform(value.items, items.begin(), [](const Value& item) {
            const auto [name, low, high] = item.vector();
            static const std::regex bare(R"(\w{1,64})");
            return fmt::format("{} = [{}, {}]", std::regex_match(name, bare) ? name : tomlString(name), tomlTyped(low),
                               tomlTyped(high));
        });
        return fmt::format("{{ {} }}", fmt::join(items, ", "));
    }
    std::ranges::transform(value.items, items.begin(), [&](const Value& item) { return tomlOf(key, item); });
    return key.mayBeBare && items.size() == 1 ? items[0] : tomlList(items);
}

std::string describeError(const InputError& error, const std::string& fileName, const std::string& text) {
    unsigned line = 0;
    if (const auto* syntax = dynamic_cast<const SyntaxError*>(&error)) {
        line = syntax->line();
    } else if (!error.key().empty()) {
        try {
            toml::table root = parseToml(text);
            const Place place(root, error.key());
            const toml::node* nearest = place.node != nullptr     ? place.node
                                        : place.tableName.empty() ? nullptr
                                                                  : place.table;
            const toml::node* exact = root.at_path(error.key()).node();
            line = exact != nullptr     ? exact->source().begin.line
                   : nearest != nullptr ? nearest->source().begin.line
                                        : 0;
        } catch (const SyntaxError&) {
            line = 0;
        }
    }
    std::string where =
        line > 0 ? fmt::format(fileName.empty() ? fmt::runtime("{}line {}") : fmt::runtime("{}:{}"), fileName, line)
                 : fileName;
    where += where.empty() ? "" : ": ";
    return where + (error.key().empty() ? "" : error.key() + ": ") + error.what();
}

} // namespace quasiscope
