#pragma once

#include <optional>
#include <string>
#include <vector>

// Tables of numbers, as spreadsheets and instruments save them.
namespace quasiscope {

/// The cells of a line in lower case, without their quotes, and without empty ones at the end.
std::vector<std::string> cellsOf(const std::string& line);

/// With a decimal point or a decimal comma.
std::optional<double> numberIn(std::string cell);

} // namespace quasiscope
