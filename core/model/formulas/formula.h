#pragma once

#include "core/keys/key.h"

#include "core/model/formulas/wave_sums.h"
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace quasiscope {

/// The values of a design's parameters, by lower-case name.
using Constants = std::map<std::string, double>;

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

/// The value of a number, or of a formula without variables. Refuses one that is not finite.
double evaluateConstant(const std::string& key, const std::string& text, const Constants& constants);

/// The same, within the key's limits. An error goes under `path`, or else under the key's name.
double evaluateNumber(const Key& key, const std::string& text, const Constants& constants,
                      const std::string& path = "");

struct Parameter {
    std::string name;
    std::string value;
};

/// Evaluates parameters, which may use each other in any order.
Constants evaluateParameters(const std::vector<Parameter>& parameters);

} // namespace quasiscope
