#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace quasiscope {

constexpr std::size_t maxFormulaLength = 4000;
constexpr int maxFormulaNesting = 100;

constexpr const char* degreesAdvice = "A number takes no unit. Euler angles are plain degrees, and sin and cos take "
                                      "radians: for 60° there, write 60*pi/180.";

/// A formula as people type and paste it (any letter case, `**`, π, −, ×, √, ²), in the one spelling that the parser
/// reads. Refuses one that is past the limits or is ambiguous; `key` is where it came from.
std::string normaliseFormula(const std::string& key, std::string_view text);

/// The names of functions, constants and variables in a lower-case text, as they come.
std::vector<std::string> namesIn(std::string_view text);

std::string lowerCase(std::string_view text);
std::string_view trimmed(std::string_view text);

/// The known name that `name` is most likely a slip for, or nothing when none is close.
std::string nearestName(std::string_view name, const std::vector<std::string>& known);

} // namespace quasiscope
