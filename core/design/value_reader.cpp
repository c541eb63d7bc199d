#include "core/design/value_reader.h"

#include "core/model/formulas/formula.h"
#include "core/model/formulas/formula_text.h"

#include <fmt/format.h>

#include <regex>

namespace quasiscope {
namespace {

/// Reads one key's value. `path` is where that stands in the design, for errors.
class ValueReader {
public:
    ValueReader(const Key& key, std::string path) : key_(key), path_(std::move(path)) {}

    [[nodiscard]] Value read(const toml::node& node) const {
        using enum Key::Type;
        switch (key_.type) {
        case Text:
            return {text(node)};
        case Flag:
            return flag(node);
        case Choice:
            return choice(node);
        case Integer:
            return integer(node);
        case Constant:
            return constant(node);
        case Number:
        case Formula:
            return key_.mayBeTensor && node.is_array() ? Value{tensor(node).spelt()} : number(node);
        case Vector:
        case Formulas:
            if (key_.mayBeBare && !node.is_array()) {
                return {"", {number(node), {"0"}, {"0"}}};
            }
            return key_.mayBeNamed && node.is_string() ? number(node) : vector(path_, node);
        case Integers:
            return key_.mayBeBare && !node.is_array() ? Value{"", {integer(node)}} : list(node, &ValueReader::integer);
        case Constants:
            return list(node, &ValueReader::constant);
        case Numbers:
            return list(node, &ValueReader::number);
        case Values:
            return node.is_table() ? range(*node.as_table()) : list(node, &ValueReader::number);
        case Vectors:
        case Path:
            return key_.type == Path && node.is_string() ? namedPath(text(node)) : places(node);
        case Bounds:
            return bounds(node);
        case Matrix:
            return matrix(node);
        case Tables:
            break;
        }
        // Their own keys are for the caller to read.
        return {fmt::to_string(entriesOf(node).size())};
    }

private:
    [[nodiscard]] const toml::array& entriesOf(const toml::node& node) const {
        return readList(path_, node, key_.length.least, key_.length.most, key_.example);
    }

    [[nodiscard]] Value list(const toml::node& node, Value (ValueReader::*readOne)(const toml::node&) const) const {
        Value all;
        for (const toml::node& entry : entriesOf(node)) {
            all.items.push_back((this->*readOne)(entry));
        }
        return all;
    }

    [[nodiscard]] std::string text(const toml::node& node) const {
        if (!node.is_string()) {
            throw InputError(path_, "This must be text. Put it in quotes.");
        }
        return node.as_string()->get();
    }

    [[nodiscard]] Value flag(const toml::node& node) const {
        if (!node.is_boolean()) {
            throw InputError(path_, "This is a switch. Write true or false, without quotes.");
        }
        return {fmt::to_string(node.as_boolean()->get())};
    }

    [[nodiscard]] Value choice(const toml::node& node) const {
        const std::string typed = node.is_number() ? readTyped(path_, node) : text(node);
        std::string plain = lowerCase(trimmed(typed));
        for (const std::string_view accented : {"é", "É"}) {
            if (const auto at = plain.find(accented); at != std::string::npos) {
                plain = fmt::format("{}e{}", plain.substr(0, at), plain.substr(at + accented.size()));
            }
        }
        const std::vector<std::string> names = key_.optionNames();
        const auto match = std::ranges::find(names, plain, lowerCase);
        if (match == names.end()) {
            throw InputError(path_,
                             fmt::format("'{}' is not one of the choices. {}", typed, suggestName(plain, names)));
        }
        return {*match};
    }

    [[nodiscard]] Value integer(const toml::node& node) const {
        return {fmt::to_string(
            readInteger(path_, node, static_cast<int>(key_.limits.low), static_cast<int>(key_.limits.high)))};
    }

    [[nodiscard]] Value constant(const toml::node& node) const {
        return {fmt::to_string(evaluateNumber(key_, readTyped(path_, node), {}, path_))};
    }

    [[nodiscard]] Value number(const toml::node& node) const { return {readTyped(path_, node)}; }

    [[nodiscard]] Value tensor(const toml::node& node) const {
        Value all;
        for (const toml::node& entry : readList(path_, node, 3, 3, "[9, 9, 12]")) {
            const std::string path = fmt::format("{}[{}]", path_, all.items.size());
            all.items.push_back(entry.is_array() ? vector(path, entry) : Value{readTyped(path, entry)});
        }
        return all;
    }

    [[nodiscard]] Value vector(const std::string& path, const toml::node& node) const {
        Value all;
        for (const toml::node& entry : readList(path, node, key_.mayBeFlat ? 2 : 3, 3, "[0.5, 0, \"1/3\"]")) {
            all.items.push_back({readTyped(fmt::format("{}[{}]", path, all.items.size()), entry)});
        }
        all.items.resize(3, {"0"});
        return all;
    }

    [[nodiscard]] Value range(const toml::table& table) const {
        const TableReader parts(&table, path_ + ".", {"from", "to", "points"});
        const toml::node* from = parts.find("from");
        const toml::node* to = parts.find("to");
        const toml::node* points = parts.find("points");
        if (from == nullptr || to == nullptr || points == nullptr) {
            throw InputError(path_, "A range needs all three of its keys, as in { from = 0, to = 1, points = 11 }.");
        }
        return {fmt::to_string(readInteger(parts.keyOf("points"), *points, 1, key_.length.most)),
                {{readTyped(parts.keyOf("from"), *from)}, {readTyped(parts.keyOf("to"), *to)}}};
    }

    [[nodiscard]] Value bounds(const toml::node& node) const {
        const toml::table* table = node.as_table();
        if (table == nullptr || table->empty() || std::cmp_greater(table->size(), key_.length.most)) {
            throw InputError(path_, fmt::format("Give from 1 to {} names, each with its bounds, as in {}.",
                                                key_.length.most, key_.example));
        }
        Value all;
        for (const auto& [name, entry] : *table) {
            const std::string path = fmt::format("{}.{}", path_, name.str());
            const toml::array& ends = readList(path, entry, 2, 2, "[0.1, 0.35]");
            all.items.push_back(Value::listOf(
                TypedVector{std::string(name.str()), readTyped(path, ends[0]), readTyped(path, ends[1])}));
        }
        return all;
    }

    /// Vectors, and in a path also names.
    [[nodiscard]] Value places(const toml::node& node) const {
        Value all;
        for (const toml::node& entry : entriesOf(node)) {
            const std::string path = fmt::format("{}[{}]", path_, all.items.size());
            const bool named = key_.type == Key::Type::Path && entry.is_string();
            all.items.push_back(named ? Value{readTyped(path, entry)} : vector(path, entry));
        }
        return all;
    }

    /// "G-X-M-G" or "G-X|M-R", as papers write it.
    [[nodiscard]] Value namedPath(const std::string& typed) const {
        const std::string names = std::regex_replace(typed, std::regex("\\|"), " | ");
        static const std::regex between("(?:[-,> ]|–|—|→){1,8}");
        Value path;
        for (std::sregex_token_iterator name(names.begin(), names.end(), between, -1), end; name != end; ++name) {
            path.items.push_back({*name});
        }
        const Size corners = std::ssize(path.items);
        if (corners < key_.length.least || corners > key_.length.most ||
            std::ranges::any_of(path.items, &Value::empty)) {
            throw InputError(path_, fmt::format("A path has from {} to {} corners. Give names, as in G-X-M, or a list "
                                                "of names and [kx, ky, kz] with commas between.",
                                                key_.length.least, key_.length.most));
        }
        return path;
    }

    /// It is typed by rows, and kept by columns.
    [[nodiscard]] Value matrix(const toml::node& node) const {
        const toml::array& rows = readList(path_, node, 3, 3, key_.example);
        Value columns;
        for (std::size_t row = 0; row < 3; ++row) {
            const std::string path = fmt::format("{}[{}]", path_, row);
            const toml::array& entries =
                readList(path, rows[row], key_.length.least, key_.length.most, "[1, 0, \"sqrt(2)\"]");
            if (row > 0 && entries.size() != columns.items.size()) {
                throw InputError(path,
                                 fmt::format("This row has {} entries and the first has {}. Make them equally long.",
                                             entries.size(), columns.items.size()));
            }
            columns.items.resize(entries.size());
            for (std::size_t column = 0; column < entries.size(); ++column) {
                columns.items[column].items.push_back(
                    {readTyped(fmt::format("{}[{}]", path, column), entries[column])});
            }
        }
        return columns;
    }

    const Key& key_;
    std::string path_;
};

} // namespace

std::vector<std::string> shortNamesOf(const Keys& keys) {
    std::vector<std::string> names(keys.size());
    std::ranges::transform(keys, names.begin(), &Key::shortName);
    return names;
}

void readEntries(const TableReader& table, const Keys& keys, Entries& entries) {
    for (const Key* key : keys) {
        if (const toml::node* node = table.find(key->shortName())) {
            entries.set(*key, ValueReader(*key, table.keyOf(key->shortName())).read(*node));
        }
    }
}

void refuseInapplicable(const TableReader& table, const Keys& keys, const Entries& entries) {
    for (const Key* key : keys) {
        if (table.find(key->shortName()) == nullptr) {
            continue;
        }
        const std::string path = table.keyOf(key->shortName());
        if (const Key* cause = entries.ruledOutBy(*key)) {
            if (entries.typed(*cause).empty()) {
                throw InputError(
                    path, fmt::format("This key applies only with {}. Remove it, or give that too.", cause->name));
            }
            throw InputError(path, fmt::format("This key does not apply to the {} \"{}\". Remove it, or change that.",
                                               cause->shortName(), entries.typed(*cause)));
        }
        if (key->insteadOf != nullptr && entries.has(*key->insteadOf)) {
            throw InputError(
                path, fmt::format("This stands in place of {}, which is given too. Keep one.", key->insteadOf->name));
        }
    }
}

} // namespace quasiscope
