#include "core/design/design_text.h"

#include "core/design/toml_access.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/structure_keys.h"

#include <fmt/format.h>

#include <optional>
#include <regex>
#include <span>
#include <sstream>

namespace quasiscope {
namespace {

/// "structure", "shapes", "[0]" and "radius".
std::vector<std::string> stepsOfKey(const std::string& key) {
    std::vector<std::string> steps(1);
    for (const char letter : key) {
        if (letter == '.' || letter == '[') {
            steps.emplace_back();
        }
        steps.back().append(letter != '.' ? 1 : 0, letter);
    }
    return steps;
}

/// As much of a key's path as a parsed design has.
struct Place {
    /// From the top of the file down. Each is the child of the one before.
    std::vector<toml::node*> nodes;
    /// Spelt as the design has them.
    std::vector<std::string> steps;

    Place(toml::table& root, const std::string& key) : nodes{&root}, steps(stepsOfKey(key)) {
        for (std::string& step : steps) {
            toml::node* child = nullptr;
            if (toml::array* list = nodes.back()->as_array(); list != nullptr && step.starts_with('[')) {
                child = list->get(indexOf(step));
            } else if (toml::table* table = nodes.back()->as_table()) {
                step = spellingIn(*table, step);
                child = table->get(step);
            }
            if (child == nullptr) {
                break;
            }
            nodes.push_back(child);
        }
    }

    static std::size_t indexOf(const std::string& step) { return std::strtoul(&step[1], nullptr, 10); }
    [[nodiscard]] std::size_t stepsMissing() const { return steps.size() + 1 - nodes.size(); }
    /// Null if the design lacks the key.
    [[nodiscard]] toml::node* node() const { return stepsMissing() == 0 ? nodes.back() : nullptr; }
    /// The table or the list that holds it, or would.
    [[nodiscard]] toml::node* holder() const { return stepsMissing() < 2 ? nodes[steps.size() - 1] : nullptr; }

    /// Throws InputError unless the key can be added. Only a plain table is made for it.
    void requireRoom(const std::string& key) const {
        const std::string& missing = steps[nodes.size() - 1];
        const bool isPlain = key.find('[') == std::string::npos && steps.size() <= 2;
        if (isPlain || (stepsMissing() == 1 && !missing.starts_with('[') && nodes.back()->is_table())) {
            return;
        }
        std::string found;
        for (const std::string& step : std::span(steps).first(nodes.size() - 1)) {
            found += (found.empty() || step.starts_with('[') ? "" : ".") + step;
        }
        const toml::array* list = nodes.back()->as_array();
        throw InputError(key,
                         list != nullptr && !list->empty()
                             ? fmt::format("{0} is a list of {1}. Choose from {0}[0] to {0}[{2}], or set all of it.",
                                           found, list->size(), list->size() - 1)
                             : fmt::format("The design has no {}{}{}, so no part of that can be set. Set all of it.",
                                           found, found.empty() || missing.starts_with('[') ? "" : ".", missing));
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

std::string keyOfAssignment(const std::string& setting) {
    return std::string(trimmed(std::string_view(setting).substr(0, std::min<std::size_t>(setting.find('='), 200))));
}

/// Whether one key is the other, or a part of it.
bool liesWithin(const std::string& key, const std::string& outer) {
    const std::vector<std::string> steps = stepsOfKey(lowerCase(key));
    const std::vector<std::string> outerSteps = stepsOfKey(lowerCase(outer));
    return std::ranges::mismatch(outerSteps, steps).in1 == outerSteps.end();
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
    const Place place(root, key);
    const std::string& name = place.steps.back();
    toml::node* holder = place.holder();
    std::string edited = endingInNewline(text);
    if (const toml::node* node = place.node()) {
        const toml::source_region& source = node->source();
        const std::size_t begin = offsetOf(edited, source.begin);
        const std::size_t length = offsetOf(edited, source.end) - begin;
        const std::string comments = commentsIn(std::string_view(edited).substr(begin, length));
        edited.replace(begin, length, value);
        edited.insert(startOfLine(edited, source.begin.line), comments);
    } else if (place.requireRoom(key); holder == nullptr || !holder->is_table()) {
        edited += fmt::format("{}[{}]\n{} = {}\n", edited.empty() ? "" : "\n", place.steps.front(), name, value);
        holder = &root.insert_or_assign(place.steps.front(), toml::table()).first->second;
    } else if (const toml::table& table = *holder->as_table(); table.is_inline()) {
        const std::size_t last = edited.find_last_not_of(" \t", offsetOf(edited, table.source().end) - 2);
        edited.insert(last + 1, fmt::format("{} {} = {}", table.empty() ? "" : ",", name, value));
    } else {
        const unsigned header = holder == &root ? 0 : table.source().begin.line;
        edited.insert(startOfLine(edited, lastLineOf(table, header) + 1), fmt::format("{} = {}\n", name, value));
    }
    toml::table parsed = parseToml("value = " + value);
    if (toml::array* list = holder->as_array()) {
        list->replace(list->cbegin() + static_cast<std::ptrdiff_t>(Place::indexOf(name)),
                      std::move(*parsed.get("value")));
    } else {
        holder->as_table()->insert_or_assign(name, std::move(*parsed.get("value")));
    }
    return verified(edited, root, text);
}

std::string withoutKey(const std::string& text, const std::string& key) {
    toml::table root = parseToml(text);
    const Place place(root, key);
    const toml::node* node = place.node();
    if (node == nullptr) {
        return text;
    }
    const toml::source_region& source = node->source();
    toml::array* list = place.holder()->as_array();
    toml::table* table = place.holder()->as_table();
    const bool hasHeader = node->is_table() && !node->as_table()->is_inline();
    std::string edited = endingInNewline(text);
    std::size_t begin = startOfLine(edited, source.begin.line);
    std::size_t end =
        startOfLine(edited, (hasHeader ? lastLineOf(*node->as_table(), source.begin.line) : source.end.line) + 1);
    if (list != nullptr ? !hasHeader : table->is_inline()) {
        // It shares its line, and goes with the comma after it, or else the one before.
        begin =
            offsetOf(edited, list != nullptr ? source.begin : table->find(place.steps.back())->first.source().begin);
        end = offsetOf(edited, source.end);
        if (const std::size_t after = edited.find_first_not_of(' ', end); edited[after] == ',') {
            end = edited.find_first_not_of(' ', after + 1);
        } else if (const std::size_t before = edited.find_last_not_of(" \n", begin - 1); edited[before] == ',') {
            begin = before;
        }
    }
    edited.replace(begin, end - begin, commentsIn(std::string_view(edited).substr(begin, end - begin)));
    if (list != nullptr) {
        list->erase(list->cbegin() + static_cast<std::ptrdiff_t>(Place::indexOf(place.steps.back())));
    } else {
        table->erase(place.steps.back());
    }
    return verified(edited, root, text);
}

std::string withEntry(const std::string& text, const Key& key, const Value& value) {
    return value.empty() ? withoutKey(text, key.name) : withValue(text, key.name, tomlOf(key, value));
}

std::string withAssignment(const std::string& text, const std::string& setting) {
    static const std::regex form(R"(\w{1,64}(\.\w{1,64}|\[\d{1,6}\]){0,24})");
    const auto equals = setting.find('=');
    const std::string key = keyOfAssignment(setting);
    if (equals == std::string::npos || !std::regex_match(key, form)) {
        throw InputError(
            "", fmt::format(
                    "'{}' is not a setting. Write table.key=value, as in basis.N=8 or structure.shapes[0].radius=0.2.",
                    setting));
    }
    const std::string value(trimmed(std::string_view(setting).substr(equals + 1)));
    if (value.empty()) {
        return withoutKey(text, key);
    }
    return withValue(text, key, isTomlValue(value) ? value : tomlString(value));
}

std::string withGridPath(const std::string& text, const PathRewrite& rewrite) {
    return withPathOf(structureKeys::epsilonFile, text, rewrite);
}

std::string withFilePaths(const std::string& text, const PathRewrite& rewrite) {
    return withDataPaths(withPathOf(structureKeys::pointsFile, withGridPath(text, rewrite), rewrite), rewrite);
}

std::string withDataPaths(const std::string& text, const PathRewrite& rewrite) {
    if (lowerCase(text).find("file") == std::string::npos) {
        return text;
    }
    std::string edited = text;
    const std::function<void(const toml::node&, const std::string&)> visit = [&](const toml::node& node,
                                                                                 const std::string& path) {
        if (const toml::table* table = node.as_table()) {
            for (const auto& [name, child] : *table) {
                visit(child, fmt::format("{}{}{}", path, path.empty() ? "" : ".", name.str()));
            }
        } else if (const toml::array* list = node.as_array(); list != nullptr && list->is_array_of_tables()) {
            for (std::size_t place = 0; place < list->size(); ++place) {
                visit((*list)[place], fmt::format("{}[{}]", path, place));
            }
        } else if (const std::string typed = node.value_or(std::string());
                   !typed.empty() && lowerCase(path).ends_with(".file") && stepsOfKey(path).size() > 2) {
            const std::string rewritten = rewrite(typed);
            edited = rewritten == typed ? edited : withValue(edited, path, tomlString(rewritten));
        }
    };
    try {
        visit(parseToml(text), "");
        return edited;
    } catch (const InputError&) {
        return text;
    }
}

std::string withPathOf(const Key& key, const std::string& text, const PathRewrite& rewrite) {
    if (lowerCase(text).find(key.shortName()) == std::string::npos) {
        return text;
    }
    try {
        toml::table root = parseToml(text);
        const Place place(root, key.name);
        const std::string typed = place.node() != nullptr ? place.node()->value_or(std::string()) : "";
        const std::string rewritten = typed.empty() ? typed : rewrite(typed);
        return rewritten == typed ? text : withEntry(text, key, {rewritten});
    } catch (const SyntaxError&) {
        return text;
    }
}

std::string withAssignments(std::string text, const std::vector<std::string>& settings) {
    for (const std::string& setting : settings) {
        text = withAssignment(text, setting);
    }
    return text;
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

std::string describeError(const InputError& error, const std::string& fileName, const std::string& text,
                          const std::vector<std::string>& assignments) {
    if (std::ranges::any_of(assignments, [&](const std::string& setting) {
            return liesWithin(error.key(), keyOfAssignment(setting)) ||
                   (!error.key().empty() && liesWithin(keyOfAssignment(setting), error.key()));
        })) {
        return fmt::format("--set {}: {}", error.key(), error.what());
    }
    unsigned line = 0;
    if (const auto* syntax = dynamic_cast<const SyntaxError*>(&error)) {
        line = syntax->line();
    } else if (!error.key().empty()) {
        try {
            toml::table root = parseToml(text);
            const Place place(root, error.key());
            line = place.nodes.size() > 1 ? place.nodes.back()->source().begin.line : 0;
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
