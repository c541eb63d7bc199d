#pragma once

#include <string>

namespace quasiscope {

/// What the numbers of a column or an axis measure, which gives their unit.
enum class Quantity {
    /// No unit, or one that is not among these.
    Plain,
    /// In c/a. A lattice constant adds THz and nm to the first such column, and turns an axis into THz.
    Frequency,
    /// In c/a too, but no answer by itself: an error, or an end of a range.
    FrequencyInterval,
    Terahertz,
    Nanometres,
    /// In 2π/a.
    Wavevector,
    /// In c.
    Velocity,
    Percent,
    Degrees,
    Micrometres,
    Electronvolts
};

/// Empty for a plain one.
const char* unitOf(Quantity quantity);

/// "Frequency (c/a)".
std::string withUnit(const std::string& label, Quantity quantity);

/// The reverse, for a saved result, which holds only the whole text. It takes the unit off the label.
Quantity takeUnitFrom(std::string& label);

} // namespace quasiscope
