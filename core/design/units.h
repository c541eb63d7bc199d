#pragma once

#include <optional>
#include <string>

namespace quasiscope {

/// The optional physical size of a design.
struct Units {
    /// c, in nm·THz.
    static constexpr double lightSpeed = 299792.458;

    /// The lattice constant a, in nm.
    std::optional<double> latticeConstant;

    /// These take a frequency in c/a, and give NaN without a lattice constant.
    [[nodiscard]] double terahertz(double frequency) const;
    [[nodiscard]] double nanometres(double frequency) const;

    /// "0.24420 c/a", or "146.42 THz, 2047.5 nm".
    [[nodiscard]] std::string frequencyInWords(double frequency) const;
};

} // namespace quasiscope
