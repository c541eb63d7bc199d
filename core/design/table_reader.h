#pragma once

#include "core/design/toml_access.h"
#include "core/keys/entries.h"

namespace quasiscope {

/// Finds the keys of one table of a design, in any letter case.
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

private:
    const toml::table* table_;
    std::string prefix_;
};

/// "Did you mean …? Choose from …"
std::string suggestName(std::string_view typed, const std::vector<std::string>& known);

std::string readTyped(const std::string& key, const toml::node& node);
int readInteger(const std::string& key, const toml::node& node, int low, int high);

/// `form` shows the user what is expected.
const toml::array& readList(const std::string& key, const toml::node& node, std::size_t least, std::size_t most,
                            std::string_view form);

} // namespace quasiscope
