#pragma once

#include "core/model/formulas/complex_formula.h"

namespace quasiscope {

/// ε as a function of the frequency, in c/a. Fields go as exp(−iωt), so loss is a positive imaginary part.
struct Dispersion {
    /// The value of a constant one; otherwise that at the frequency which the model is drawn at.
    Complex nominal = 1;
    /// Empty for a constant one.
    ComplexFunction function;
    /// A material's name, or the formula that it was typed as.
    std::string name;
    std::string credit;
    /// Where it is known. Outside, it keeps the value at the nearer end.
    std::array<double, 2> range{0, HUGE_VAL};
    /// At some frequency.
    bool absorbs = false;
    /// It is interpolated along the real axis, and has no meaning off it.
    bool isTabulated = false;
    /// Of a fit: how far it misses the table near a frequency, in the real and in the imaginary part.
    std::function<Complex(double)> misfit;

    static Dispersion constant(Complex value) { return {.nominal = value, .absorbs = value.imag() > 0}; }

    [[nodiscard]] bool varies() const { return static_cast<bool>(function); }
    [[nodiscard]] Complex at(Complex frequency) const { return varies() ? function(frequency) : nominal; }
    [[nodiscard]] bool covers(double frequency) const {
        return frequency >= range[0] * (1 - 1e-9) && frequency <= range[1] * (1 + 1e-9);
    }
    [[nodiscard]] bool isSameAs(const Dispersion& other) const {
        return varies() || other.varies() ? name == other.name : nominal == other.nominal;
    }

    /// Without its loss, which must be weak.
    [[nodiscard]] Dispersion realPart() const;
    /// The frequency of a plane wave with this wavenumber, in 2π/a; infinite in a metal.
    [[nodiscard]] double lightLine(double wavenumber) const;
    /// "Si is known from 1200 to 14000 nm". `latticeConstant` is in nm.
    [[nodiscard]] std::string rangeInWords(double latticeConstant) const;
};

/// A tabulated material as a sum of poles, which can be continued off the real axis between these frequencies.
Dispersion fitByPoles(const Dispersion& table, double low, double high);

} // namespace quasiscope
