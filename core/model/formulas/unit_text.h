#pragma once

#include <optional>
#include <string>
#include <string_view>

// Lengths and frequencies as people type them: "220 nm", "1.55um", "193 THz".
namespace quasiscope {

struct PhysicalUnit {
    const char* name;
    /// In nm for a length; for a frequency, in waves per nm of vacuum.
    double size;
    bool isLength;

    /// One of it in a, or in c/a.
    [[nodiscard]] double forLatticeConstant(double nanometres) const {
        return isLength ? size / nanometres : size * nanometres;
    }
};

/// c in nm·THz, and hc in nm·eV.
constexpr double lightSpeed = 299792.458;
constexpr double planckLight = 1239.8419843320026;

/// In any letter case; null if it is none.
const PhysicalUnit* unitNamed(std::string_view name);

/// The formula with each unit that follows a number, a name or a bracket turned into a factor, so that lengths are in
/// a and frequencies in c/a. `latticeConstant` is in nm.
std::string withUnitsAsFactors(const std::string& text, double latticeConstant);
inline bool hasUnits(const std::string& text) {
    return withUnitsAsFactors(text, 1) != text;
}

/// A plain number, and the unit after it, which may be null.
struct NumberInUnit {
    double number = 0;
    const PhysicalUnit* unit = nullptr;

    /// Another number in the same unit, as text.
    [[nodiscard]] std::string with(double other) const;
};
/// Nothing for a formula.
std::optional<NumberInUnit> splitUnit(std::string_view text);

} // namespace quasiscope
