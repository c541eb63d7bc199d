#include "core/design/table_reader.h"

#include "core/model/formulas/formula.h"
#include "core/model/formulas/formula_text.h"
#include "core/numerics/multi_index.h"

#include <fmt/format.h>

#include <cmath>
#include <set>

namespace quasiscope {

namespace {

std::string counterpartOfMpbName(std::string name) {
    static const std::map<std::string, const char*> counterparts{
        {"resolution", "modes.accuracy, which chooses the grid"},
        {"num_bands", "modes.count"},
        {"k_points", "bands.path"},
        {"index", "epsilon, the square of the index"},
        {"material", "epsilon"},
        {"geometry", "structure.shapes"}};
    std::ranges::replace(name, '-', '_');
    return counterparts.contains(name) ? fmt::format("For that name of MPB's, use {}. ", counterparts.at(name)) : "";
}

} // namespace

std::string suggestName(std::string_view typed, const std::vector<std::string>& known) {
    const std::string nearest = nearestName(typed, known);
    return fmt::format("{}Choose from {}.", nearest.empty() ? "" : fmt::format("Did you mean '{}'? ", nearest),
                       fmt::join(known, ", "));
}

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
            throw InputError(keyOf(name), fmt::format("The key '{}' is unknown here. {}{}", name,
                                                      counterpartOfMpbName(lower), suggestName(name, known)));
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
        // A decimal comma makes two whole numbers of one.
        const bool mayHaveDecimalComma =
            list->size() > most && list->size() <= 2 * most && most <= maxAxes &&
            std::count_if(list->begin(), list->end(), [](const toml::node& entry) { return entry.is_integer(); }) >= 2;
        throw InputError(key, fmt::format("The length of this list is {}, but must be {}, as in {}.{}", list->size(),
                                          least == most ? fmt::to_string(least)
                                                        : fmt::format("from {} to the limit of {}", least, most),
                                          form, mayHaveDecimalComma ? " Decimals take a point, not a comma." : ""));
    }
    return *list;
}

} // namespace quasiscope
