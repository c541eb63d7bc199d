#pragma once

#include "core/model/formulas/formula.h"
#include "core/numerics/types.h"
#include <optional>

namespace quasiscope {

/// A formula with the imaginary unit in it, as two real ones.
struct ComplexFormula {
    std::string real;
    /// Empty if the formula is real.
    std::string imaginary;
};

/// The unit is i or j, unless a parameter has that name. The formula may be quadratic in it, as the square of an index
/// is.
ComplexFormula splitComplex(const std::string& text, const Constants& constants);

using ComplexFunction = std::function<Complex(Complex)>;

/// A formula without coordinates, in complex arithmetic, as a function of the frequency. `functionNamed` gives what a
/// lower-case name stands for, or nothing if it is a parameter or unknown. Throws InputError under `key`.
ComplexFunction compileComplex(const std::string& key, const std::string& text, const Constants& constants,
                               const std::function<ComplexFunction(const std::string&)>& functionNamed);

/// The same for a constant one.
Complex evaluateComplex(const std::string& key, const std::string& text, const Constants& constants);

} // namespace quasiscope
