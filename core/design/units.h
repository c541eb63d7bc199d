#pragma once

#include "core/model/formulas/unit_text.h"

namespace quasiscope {

/// The optional physical size of a design, and how its results are told.
struct Units {
    enum class Shown { Terahertz, Nanometres, Micrometres, Electronvolts, Normalised };

    /// The lattice constant a, in nm.
    std::optional<double> latticeConstant;
    Shown shown = Shown::Terahertz;
    /// Of the structure, for its volumes.
    int dimension = 3;

    [[nodiscard]] bool arePhysical() const { return latticeConstant && shown != Shown::Normalised; }
    [[nodiscard]] bool showWavelengths() const {
        return latticeConstant && (shown == Shown::Nanometres || shown == Shown::Micrometres);
    }

    /// These take a frequency in c/a, and give NaN without a lattice constant.
    [[nodiscard]] double terahertz(double frequency) const;
    [[nodiscard]] double nanometres(double frequency) const;
    [[nodiscard]] double convert(double frequency, Shown unit) const;

    static const char* symbolOf(Shown unit);
    /// The one that is chosen, and the one that follows it in brackets.
    [[nodiscard]] Shown first() const { return latticeConstant ? shown : Shown::Normalised; }
    [[nodiscard]] Shown second() const { return showWavelengths() ? Shown::Terahertz : Shown::Nanometres; }

    /// "0.24420 c/a", or "146.42 THz, 2047.5 nm".
    [[nodiscard]] std::string frequencyInWords(double frequency) const;
};

} // namespace quasiscope
