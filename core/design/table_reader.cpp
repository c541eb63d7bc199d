#include "core/design/table_reader.h"

#include "core/structure/formula.h"
#include "core/structure/formula_text.h"

#include <fmt/format.h>

#include <cmath>
#include <set>

namespace quasiscope {
namespace {

std::string suggest(std::string_view typed, const std::vector<std::string>& known) {
    const std::string nearest = nearestName(typed, known);
    return fmt::format("{}Choose from {}.", nearest.empty() ? "" : fmt::format("Did you mean '{}'? ", nearest),
                       fmt::join(known, ", "));
}

} // namespace

TableReader::TableReader(const toml::table* table, std::string prefix, const std::vector<std::string>& known)
    : table_(table), prefix_(std::move(prefix)) {
    if (table_ == nullptr) {
        return;
    }
    std::set<std::string> seen;
    for (const auto& [key, value] : *table_) {
        const std::string name(key.str());
        const std::string lower = lowerCase(name);
        if (std::ranges::none_of(known, [&](const std::string& other) { return lowerCase(other) == lower; })) {
            throw InputError(keyOf(name), fmt::format("The key '{}' is unknown here. {}", name, suggest(name, known)));
        }
        if (!seen.insert(lower).second) {
            throw InputError(keyOf(name), "This key is given twice; letter case does not count. Keep one.");
        }
    }
}

const toml::node* TableReader::find(const std::string& name) const {
    return table_ != nullptr ? table_->get(spellingIn(*table_, name)) : nullptr;
}

const toml::table& TableReader::freeTable(const std::string& name) const {
    static const toml::table empty;
    const toml::node* node = find(name);
    if (node != nullptr && !node->is_table()) {
        throw InputError(keyOf(name),
                         fmt::format("This must be a table. Write [{}] on a line of its own.", keyOf(name)));
    }
    return node != nullptr ? *node->as_table() : empty;
}

TableReader TableReader::child(const std::string& name, const std::vector<std::string>& known) const {
    return {find(name) != nullptr ? &freeTable(name) : nullptr, keyOf(name) + ".", known};
}

void TableReader::text(const std::string& name, std::string& target) const {
    if (const toml::node* node = find(name)) {
        if (!node->is_string()) {
            throw InputError(keyOf(name), "This must be text. Put it in quotes.");
        }
        target = node->as_string()->get();
    }
}

void TableReader::flag(const std::string& name, bool& target) const {
    if (const toml::node* node = find(name)) {
        if (!node->is_boolean()) {
            throw InputError(keyOf(name), "This is a switch. Write true or false, without quotes.");
        }
        target = node->as_boolean()->get();
    }
}

void TableReader::integer(const std::string& name, int low, int high, int& target) const {
    if (const toml::node* node = find(name)) {
        target = readInteger(keyOf(name), *node, low, high);
    }
}

void TableReader::real(const std::string& name, double low, double high, double& target) const {
    if (const toml::node* node = find(name)) {
        target = evaluateConstant(keyOf(name), readTyped(keyOf(name), *node), {});
        if (target < low || target > high) {
            throw InputError(keyOf(name),
                             fmt::format("{:g} is out of range. Give a number from {:g} to {:g}.", target, low, high));
        }
    }
}

void TableReader::typed(const std::string& name, std::string& target) const {
    if (const toml::node* node = find(name)) {
        target = readTyped(keyOf(name), *node);
    }
}

void TableReader::vector(const std::string& name, TypedVector& target) const {
    if (const toml::node* node = find(name)) {
        target = readVector(keyOf(name), *node);
    }
}

std::optional<std::size_t> TableReader::choose(const std::string& name, const std::vector<std::string>& names) const {
    if (find(name) == nullptr) {
        return std::nullopt;
    }
    std::string typed;
    text(name, typed);
    std::string plain = lowerCase(trimmed(typed));
    for (const std::string_view accented : {"é", "É"}) {
        if (const auto at = plain.find(accented); at != std::string::npos) {
            plain = fmt::format("{}e{}", plain.substr(0, at), plain.substr(at + accented.size()));
        }
    }
    const auto match = std::ranges::find(names, plain, lowerCase);
    if (match == names.end()) {
        throw InputError(keyOf(name), fmt::format("'{}' is not one of the choices. {}", typed, suggest(plain, names)));
    }
    return match - names.begin();
}

std::string readTyped(const std::string& key, const toml::node& node) {
    if (const auto* text = node.as_string()) {
        if (trimmed(text->get()).empty()) {
            throw InputError(key, "This is empty. Type a number or a formula.");
        }
        return text->get();
    }
    if (const auto* whole = node.as_integer()) {
        return fmt::to_string(whole->get());
    }
    if (const auto* real = node.as_floating_point()) {
        return fmt::to_string(real->get());
    }
    throw InputError(key, "This must be one number, or a formula in quotes such as \"sqrt(5)\".");
}

int readInteger(const std::string& key, const toml::node& node, int low, int high) {
    const std::string form = fmt::format("Give a whole number from {} to the limit of {}.", low, high);
    if (!node.is_number() && !node.is_string()) {
        throw InputError(key, form);
    }
    double value = 0.5;
    try {
        value = evaluateConstant(key, readTyped(key, node), {});
    } catch (const InputError&) {
        throw InputError(key, form);
    }
    if (value != std::floor(value) || value < low || value > high) {
        throw InputError(key, fmt::format("{:g} will not do. {}", value, form));
    }
    return static_cast<int>(value);
}

const toml::array& readList(const std::string& key, const toml::node& node, std::size_t least, std::size_t most,
                            std::string_view form) {
    const toml::array* list = node.as_array();
    if (list == nullptr) {
        throw InputError(key, fmt::format("This must be a list, such as {}.", form));
    }
    if (list->size() < least || list->size() > most) {
        throw InputError(key, fmt::format("The length of this list is {}, but must be {}, as in {}.{}", list->size(),
                                          least == most ? fmt::to_string(least)
                                                        : fmt::format("from {} to the limit of {}", least, most),
                                          form, list->size() > most ? " Decimals take a point, not a comma." : ""));
    }
    return *list;
}

TypedVector readVector(const std::string& key, const toml::node& node) {
    const toml::array& list = readList(key, node, 3, 3, "[0.5, 0, \"1/3\"]");
    TypedVector vector;
    for (std::size_t entry = 0; entry < 3; ++entry) {
        vector[entry] = readTyped(fmt::format("{}[{}]", key, entry), list[entry]);
    }
    return vector;
}

} // namespace quasiscope
