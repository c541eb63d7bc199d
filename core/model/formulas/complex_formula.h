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

/// Throws InputError under `key`, also for a formula that is more than quadratic in i.
Complex evaluateComplex(const std::string& key, const std::string& text, const Constants& constants);

} // namespace quasiscope
