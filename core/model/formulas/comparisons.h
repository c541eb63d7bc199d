#pragma once

#include <optional>
#include <string>
#include <vector>

namespace quasiscope {

/// A formula that jumps only where one of its comparisons changes.
struct Comparisons {
    /// For each distinct one, its left side less its right.
    std::vector<std::string> differences;
    /// The formula with a constant in place of each.
    std::string rest;
};

/// Of a normalised formula. Nothing if it also jumps in another way, or if what it compares may jump.
std::optional<Comparisons> comparisonsIn(const std::string& text);

} // namespace quasiscope
