#pragma once

#include "core/design/choice_names.h"
#include "core/design/toml_access.h"
#include "core/structure/structure_spec.h"

#include <optional>

namespace quasiscope {

/// Reads one table of a design, in any letter case. A read leaves its target alone when the key is absent, and throws
/// InputError when the value is of the wrong kind.
class TableReader {
public:
    /// `table` may be null. `known` lists its keys; any other is refused at once, with the nearest known one.
    TableReader(const toml::table* table, std::string prefix, const std::vector<std::string>& known);

    [[nodiscard]] TableReader child(const std::string& name, const std::vector<std::string>& known) const;
    /// A table whose keys are the user's own names; empty when absent.
    [[nodiscard]] const toml::table& freeTable(const std::string& name) const;

    [[nodiscard]] bool exists() const { return table_ != nullptr; }
    [[nodiscard]] const toml::node* find(const std::string& name) const;
    [[nodiscard]] std::string keyOf(const std::string& name) const { return prefix_ + name; }

    void text(const std::string& name, std::string& target) const;
    void flag(const std::string& name, bool& target) const;
    void integer(const std::string& name, int low, int high, int& target) const;
    /// A number in a range, evaluated now: for view settings, which no parameter drives.
    void real(const std::string& name, double low, double high, double& target) const;
    /// A number or a formula.
    void typed(const std::string& name, std::string& target) const;
    void vector(const std::string& name, TypedVector& target) const;

    template <class Choice> void choice(const std::string& name, Choice& target) const {
        if (const auto position = choose(name, namesOf(target))) {
            target = static_cast<Choice>(*position);
        }
    }
    [[nodiscard]] std::optional<std::size_t> choose(const std::string& name,
                                                    const std::vector<std::string>& names) const;

private:
    const toml::table* table_;
    std::string prefix_;
};

std::string readTyped(const std::string& key, const toml::node& node);
int readInteger(const std::string& key, const toml::node& node, int low, int high);
TypedVector readVector(const std::string& key, const toml::node& node);
/// `form` shows the user what is expected.
const toml::array& readList(const std::string& key, const toml::node& node, std::size_t least, std::size_t most,
                            std::string_view form);

} // namespace quasiscope
