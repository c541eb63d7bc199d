#include "core/keys/entries.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace quasiscope {
namespace {

double plainNumber(const std::string& text) {
    double number = 0;
    std::from_chars(text.data(), text.data() + text.size(), number);
    return number;
}

Value fallbackOf(const Key& key) {
    if (key.type != Key::Type::Vector || *key.fallback == 0) {
        return {key.fallback};
    }
    Value vector{"", {{}}};
    for (const char letter : std::string_view(key.fallback)) {
        if (letter == ',') {
            vector.items.emplace_back();
        } else if (letter != ' ') {
            vector.items.back().text += letter;
        }
    }
    return vector;
}

} // namespace

std::vector<std::string> Value::texts() const {
    std::vector<std::string> all(items.size());
    std::ranges::transform(items, all.begin(), &Value::spelt);
    return all;
}

TypedVector Value::vector() const {
    return items.size() == 3 ? TypedVector{items[0].text, items[1].text, items[2].text} : TypedVector();
}

std::string Value::spelt() const {
    return items.empty() ? text : fmt::format("[{}]{}", fmt::join(texts(), ", "), text);
}

bool Entries::hasAny(const Keys& keys) const {
    return std::ranges::any_of(keys, [this](const Key* key) { return has(*key); });
}

void Entries::set(const Key& key, Value value) {
    if (value.empty()) {
        values_.erase(&key);
    } else {
        values_[&key] = std::move(value);
    }
}

Value Entries::value(const Key& key) const {
    const auto given = values_.find(&key);
    return given != values_.end() ? given->second : fallbackOf(key);
}

double Entries::constant(const Key& key) const {
    return plainNumber(typed(key));
}

std::vector<double> Entries::constants(const Key& key) const {
    const std::vector<std::string> texts = value(key).texts();
    std::vector<double> numbers(texts.size());
    std::ranges::transform(texts, numbers.begin(), plainNumber);
    return numbers;
}

std::vector<int> Entries::integers(const Key& key) const {
    const std::vector<double> numbers = constants(key);
    return {numbers.begin(), numbers.end()};
}

int Entries::option(const Key& key) const {
    const std::vector<std::string> names = key.optionNames();
    const auto chosen = std::ranges::find(names, typed(key));
    return chosen != names.end() ? static_cast<int>(chosen - names.begin()) : -1;
}

const Key* Entries::ruledOutBy(const Key& key) const {
    const auto unmet = [&](const Key::Need& need) -> const Key* {
        if (const Key* earlier = ruledOutBy(*need.key)) {
            return earlier;
        }
        const bool met = fmt::format(" {} ", need.options).find(' ' + typed(*need.key) + ' ') != std::string::npos;
        return met ? nullptr : need.key;
    };
    return key.need.key == nullptr || (key.orNeed.key != nullptr && unmet(key.orNeed) == nullptr) ? nullptr
                                                                                                  : unmet(key.need);
}

std::string Entries::fingerprint(const Keys& keys) const {
    std::string joined;
    for (const Key* key : keys) {
        joined += has(*key) ? fmt::format("{}={}\n", key->name, value(*key).spelt()) : "";
    }
    return joined;
}

} // namespace quasiscope
