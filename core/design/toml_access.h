#pragma once

#include "core/numerics/errors.h"

#include <toml++/toml.h>

namespace quasiscope {

/// A design that is not TOML at all.
class SyntaxError : public InputError {
public:
    SyntaxError(int line, const std::string& message) : InputError("", message), line_(line) {}
    [[nodiscard]] int line() const { return line_; }

private:
    int line_;
};

/// Throws SyntaxError.
toml::table parseToml(const std::string& text);

/// The table's own spelling of a name given in any letter case; the name itself when the table lacks it.
std::string spellingIn(const toml::table& table, std::string_view name);

} // namespace quasiscope
