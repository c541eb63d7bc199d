#pragma once

#include "core/keys/key.h"

#include "core/model/formulas/wave_sums.h"
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace quasiscope {

struct Parameter {
    std::string name;
    std::string value;
};

/// The values of a design's parameters, by lower-case name. A length is in a, and a frequency in c/a.
struct Constants : std::map<std::string, double> {
    using map::map;

    /// In nm; 0 if the design has no size.
    double latticeConstant = 0;
    /// The parameters as typed, if any has a unit.
    std::vector<Parameter> withUnits;

    /// For a lattice whose constant is `ratio` times a, so that what was given in nm keeps its size.
    [[nodiscard]] Constants onLattice(double ratio) const;

    bool operator==(const Constants& other) const {
        return static_cast<const map&>(*this) == other && latticeConstant == other.latticeConstant;
    }
};

/// A formula that is known to parse.
class Formula {
public:
    /// Gets the variables' values, in the order that they were named. Each thread needs its own.
    using Evaluator = std::function<double(const double*)>;

    /// Throws InputError, under `key`, for a formula that does not parse or that uses an unknown name.
    Formula(const std::string& key, const std::string& text, std::vector<std::string> variables, Constants constants);

    [[nodiscard]] Evaluator evaluator() const;
    /// The positions of the variables that it mentions.
    [[nodiscard]] const std::vector<int>& variablesUsed() const { return used_; }
    /// Whether it compares or rounds, and so may be discontinuous.
    [[nodiscard]] bool mayJump() const;

private:
    std::string text_;
    std::vector<std::string> variables_;
    Constants constants_;
    std::vector<int> used_;
    WaveSums sums_;
};

/// What a number stands for, which decides the units that it may be typed in.
enum class Measure {
    /// Any units cancel.
    Plain,
    /// In a, in the paper's lengths, where a is 2π, and in nm.
    Length,
    PaperLength,
    Nanometres,
    /// In c/a. A length is taken as a wavelength in vacuum, but not for the width of a line.
    Frequency,
    FrequencyWidth,
    /// A length in a or a frequency in c/a, whichever it is.
    Any
};

Measure measureOf(const Key& key);

/// The value of a number, or of a formula without variables. Refuses one that is not finite.
double evaluateConstant(const std::string& key, const std::string& text, const Constants& constants,
                        Measure measure = Measure::Plain);

/// The same, within the key's limits. An error goes under `path`, or else under the key's name.
double evaluateNumber(const Key& key, const std::string& text, const Constants& constants,
                      const std::string& path = "");

/// Whether a formula's value is a physical length, by its own units or its parameters'.
bool isPhysicalLength(const std::string& text, const Constants& constants);

/// The formula with its units as factors. Throws InputError if it has any, and the design has no size.
std::string withoutUnits(const std::string& key, const std::string& text, const Constants& constants);

/// Evaluates parameters, which may use each other in any order. `latticeConstant` is in nm, or 0.
Constants evaluateParameters(const std::vector<Parameter>& parameters, double latticeConstant = 0);

/// Those of the parameters that a formula uses, directly or through others.
std::vector<Parameter> parametersUsedBy(std::string formula, const std::vector<Parameter>& parameters);

} // namespace quasiscope
