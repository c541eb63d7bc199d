#pragma once

#include "core/keys/key.h"

#include <array>
#include <map>

namespace quasiscope {

/// Three numbers, each as it was typed: a number or a formula.
using TypedVector = std::array<std::string, 3>;

/// What a key holds, in one spelling: a text, or a list. A range has its two ends as items and its count as text.
struct Value {
    std::string text;
    std::vector<Value> items;

    template <class Texts> static Value listOf(const Texts& texts) {
        Value list;
        for (const auto& entry : texts) {
            list.items.push_back({entry});
        }
        return list;
    }

    [[nodiscard]] bool empty() const { return text.empty() && items.empty(); }
    [[nodiscard]] bool isRange() const { return !text.empty() && !items.empty(); }
    /// Of the items.
    [[nodiscard]] std::vector<std::string> texts() const;
    /// Three empty texts if it has no items.
    [[nodiscard]] TypedVector vector() const;
    /// As a user would type it: "a", or "[a, b]".
    [[nodiscard]] std::string spelt() const;

    bool operator==(const Value&) const = default;
};

/// The keys that a design, or one of its shapes, sets. An absent key reads as its fallback, or else as empty or 0.
class Entries {
public:
    [[nodiscard]] bool has(const Key& key) const { return values_.contains(&key); }
    [[nodiscard]] bool hasAny(const Keys& keys) const;
    /// An empty value removes the key.
    void set(const Key& key, Value value);

    [[nodiscard]] Value value(const Key& key) const;
    [[nodiscard]] std::string typed(const Key& key) const { return value(key).text; }
    [[nodiscard]] TypedVector vector(const Key& key) const { return value(key).vector(); }
    [[nodiscard]] bool flag(const Key& key) const { return typed(key) == "true"; }
    [[nodiscard]] int integer(const Key& key) const { return static_cast<int>(constant(key)); }
    [[nodiscard]] double constant(const Key& key) const;
    [[nodiscard]] std::vector<double> constants(const Key& key) const;
    [[nodiscard]] std::vector<int> integers(const Key& key) const;
    /// The place of the key's value among its options; −1 if it has none.
    [[nodiscard]] int option(const Key& key) const;
    template <class Choice> [[nodiscard]] Choice choice(const Key& key) const {
        return static_cast<Choice>(option(key));
    }

    /// The key whose value keeps this one from applying; null if it applies.
    [[nodiscard]] const Key* ruledOutBy(const Key& key) const;
    /// Those of the keys that are set, as one text to compare.
    [[nodiscard]] std::string fingerprint(const Keys& keys) const;
    [[nodiscard]] const std::map<const Key*, Value>& all() const { return values_; }

    bool operator==(const Entries&) const = default;

private:
    std::map<const Key*, Value> values_;
};

/// Copies entries into the members of a plain struct, and lists the keys that it has been shown.
class Binder {
public:
    explicit Binder(const Entries& entries) : entries_(entries) {}

    template <class Member> void operator()(const Key& key, Member& member) {
        keys.push_back(&key);
        if constexpr (std::is_enum_v<Member>) {
            member = entries_.choice<Member>(key);
        } else if constexpr (std::is_same_v<Member, bool>) {
            member = entries_.flag(key);
        } else if constexpr (std::is_arithmetic_v<Member>) {
            member = static_cast<Member>(entries_.constant(key));
        } else if constexpr (std::is_same_v<Member, std::vector<double>>) {
            member = entries_.constants(key);
        } else if constexpr (std::is_same_v<Member, std::vector<TypedVector>>) {
            for (const Value& item : entries_.value(key).items) {
                member.push_back(item.vector());
            }
        } else if constexpr (std::is_same_v<Member, TypedVector>) {
            member = entries_.vector(key);
        } else {
            member = entries_.typed(key);
        }
    }

    Keys keys;

private:
    const Entries& entries_;
};

/// The keys that a function binds, in its order.
template <class Spec> Keys keysBoundBy(Keys (*bind)(const Entries&, Spec&)) {
    Spec unused;
    return bind({}, unused);
}

} // namespace quasiscope
