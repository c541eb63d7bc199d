#pragma once

#include "core/design/units.h"

#include <cmath>

// Numbers for people: with the digits that their errors support, and no more.

namespace quasiscope {

/// Up to the first uncertain digit, or the second if the error starts with 1. It has `mostDigits` in all at most, and
/// that many if the error is NaN.
std::string toItsError(double value, double error, int mostDigits);

/// "303 ± 41%".
std::string withRelativeError(double value, double share);

/// A share of the power, such as T, whose error is absolute.
std::string shareInWords(double share, double error);

/// For the width of a gap, whose error is also in per cent.
int decimalsOfPercent(double error);

/// A frequency and its error, in c/a. The error is NaN if it is not known.
struct Frequency {
    double value = 0;
    double error = NAN;
};

/// "0.319 c/a", or "194.2 THz (1544 nm)".
std::string frequencyInWords(const Units& units, const Frequency& frequency);

/// "0.319 to 0.390 c/a".
std::string spanInWords(const Units& units, const Frequency& low, const Frequency& high);

/// "0.319 to 0.390 c/a, 20.0 ± 0.4%".
std::string gapInWords(const Units& units, const Frequency& low, const Frequency& high);

} // namespace quasiscope
