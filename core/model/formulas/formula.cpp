#include "core/model/formulas/formula.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/formulas/unit_text.h"
#include "core/model/materials/material_library.h"
#include "core/numerics/errors.h"

#include <fmt/format.h>
#include <muParser.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <mutex>
#include <numbers>
#include <regex>

namespace quasiscope {
namespace {

/// muParser fills some shared tables on first use, and copies a shared locale whenever it reads a number.
std::mutex& parsingMutex() {
    static std::mutex mutex;
    return mutex;
}

struct Machine {
    std::vector<double> values;
    mu::Parser parser;

    Machine(const std::vector<std::string>& variables, const Constants& constants) : values(variables.size()) {
        parser.ClearConst(); // Its own _pi has only 13 digits.
        parser.DefineConst("pi", std::numbers::pi);
        parser.DefineConst("e", std::numbers::e);
        // The first five replace muParser's own, which lose digits or round halves upwards.
        static constexpr std::array<std::pair<const char*, double (*)(double)>, 9> fromLibrary{{
            {"asinh", [](double x) { return std::asinh(x); }},
            {"acosh", [](double x) { return std::acosh(x); }},
            {"atanh", [](double x) { return std::atanh(x); }},
            {"log2", [](double x) { return std::log2(x); }},
            {"rint", [](double x) { return std::rint(x); }},
            {"floor", [](double x) { return std::floor(x); }},
            {"ceil", [](double x) { return std::ceil(x); }},
            {"round", [](double x) { return std::round(x); }},
            {"erf", [](double x) { return std::erf(x); }},
        }};
        for (const auto& [name, function] : fromLibrary) {
            parser.DefineFun(name, function);
        }
        parser.DefineFun(
            "pow", +[](double x, double y) { return std::pow(x, y); });
        parser.DefineFun(
            "mod", +[](double x, double y) { return x - y * std::floor(x / y); });
        for (const auto& [name, value] : constants) {
            parser.DefineConst(name, value);
        }
        for (std::size_t variable = 0; variable < variables.size(); ++variable) {
            parser.DefineVar(variables[variable], &values[variable]);
        }
    }

    [[nodiscard]] std::vector<std::string> names() const {
        std::vector<std::string> all;
        const auto add = [&](const auto& table) {
            std::transform(table.begin(), table.end(), std::back_inserter(all),
                           [](const auto& entry) { return entry.first; });
        };
        add(parser.GetVar());
        add(parser.GetConst());
        add(parser.GetFunDef());
        return all;
    }
};

std::string explainUnknown(const std::string& name, const Machine& machine, const std::vector<std::string>& variables) {
    if (name == "i" || name == "j") {
        return "Only ε can be complex, and every other number is real. Remove the imaginary part.";
    }
    if (unitNamed(name) != nullptr) {
        return variables.empty() ? fmt::format("A unit stands straight after its number, as in 220 {}.", name)
                                 : "A formula of space takes no units, since x, y and z count 2π to a lattice "
                                   "constant. Name the length under [parameters], which gives it in a.";
    }
    if (name == "f") {
        return "The name 'f' is unknown. It is the frequency only in a formula under [materials]. Define it there, or "
               "under [parameters].";
    }
    if (name == "rad") {
        return fmt::format(
            "A number takes no unit. Remove '{}', and give the number in the unit that this entry names.", name);
    }
    if (name == "deg" || name == "degrees") {
        return degreesAdvice;
    }
    if (std::regex_match(name, std::regex("x[2-8]")) && std::ranges::count(variables, "x1") > 0) {
        return fmt::format("The formula uses {}, but P has no column {}. Use {}, or add columns to P.", name, name[1],
                           fmt::join(variables, ", "));
    }
    const std::string guess = nearestName(name, machine.names());
    return fmt::format("The name '{}' is unknown{}. {}efine it under [parameters].", name,
                       guess.empty() ? "" : fmt::format(" (did you mean '{}'?)", guess),
                       variables.empty() ? "D" : fmt::format("Use {}, or d", fmt::join(variables, ", ")));
}

/// An ε that is one unknown word was meant as a material, even if that word is SiN.
void refuseUnknownMaterial(const std::string& key, const std::string& typed, const Machine& machine) {
    const std::string word(trimmed(typed));
    const bool isPermittivity = key.ends_with(".epsilon") || key.ends_with(".above") || key.ends_with(".below");
    if (!isPermittivity || word.size() < 3 ||
        !std::ranges::all_of(word, [](unsigned char letter) { return std::isalnum(letter) != 0; }) ||
        std::isdigit(static_cast<unsigned char>(word[0])) != 0 || machine.parser.GetVar().contains(lowerCase(word)) ||
        machine.parser.GetConst().contains(lowerCase(word))) {
        return;
    }
    std::vector<std::string> names;
    std::ranges::transform(materialLibrary(), std::back_inserter(names), &LibraryMaterial::name);
    std::vector<std::string> parameters;
    std::ranges::transform(machine.parser.GetConst(), std::back_inserter(parameters),
                           [](const auto& entry) { return entry.first; });
    const std::string guess = nearestName(word, parameters);
    throw InputError(
        key,
        fmt::format("The name '{}' is unknown{}. Define it under [materials] or [parameters], or choose from {}.", word,
                    guess.size() > 2 ? fmt::format(" (did you mean '{}'?)", guess) : "", fmt::join(names, ", ")));
}

std::string explainSyntax(const mu::ParserError& error, const std::string& text) {
    const std::string token(trimmed(error.GetToken()));
    if (error.GetCode() == mu::ecUNEXPECTED_PARENS && token == "(") {
        return "An operator is missing before a bracket. Write a product with *, as in 0.5*(v1 + v2).";
    }
    if (std::regex_search(text, std::regex(R"(\b(sin|cos|tan|log|ln|exp|erf)h? ?\^)"))) {
        return "A power goes after the function's bracket, as in cos(x1)^2. The inverses are asin, acos and atan.";
    }
    switch (error.GetCode()) {
    case mu::ecUNEXPECTED_EOF:
        return "The formula stops short. Complete it, or remove the last operator.";
    case mu::ecUNEXPECTED_VAR:
    case mu::ecUNEXPECTED_VAL:
    case mu::ecUNEXPECTED_FUN:
        return fmt::format("An operator is missing before '{}'. Write a product with *, as in 2*cos(x1).", token);
    case mu::ecUNEXPECTED_ARG:
    case mu::ecTOO_MANY_PARAMS:
        return "There is a comma too many. Write decimals with a point, and check each function's arguments.";
    case mu::ecTOO_FEW_PARAMS:
        return fmt::format("The function '{}' needs more arguments.", token);
    case mu::ecMISSING_ELSE_CLAUSE:
    case mu::ecMISPLACED_COLON:
        return "A choice is written condition ? value : other value.";
    default:
        const std::size_t at = std::min<std::size_t>(std::max(error.GetPos() - 1, 0), text.size());
        return fmt::format("The formula cannot be read near '{}'. Check its operators and brackets.",
                           text.substr(at, 12));
    }
}

void checkParameterName(const std::string& name, const Constants& earlier) {
    static const std::regex identifier("[a-z_][a-z0-9_]{0,63}");
    static const std::regex coordinate("pi|[xyz]|x[1-8]|z[1-3]|v[12]");
    const std::string key = "parameters." + name;
    const std::string lower = lowerCase(name);
    if (lower.size() > 64 || !std::regex_match(lower, identifier)) {
        throw InputError(key, "A parameter's name is a letter followed by up to 63 letters, digits and _. Rename it.");
    }
    const std::lock_guard lock(parsingMutex());
    static const Machine builtIn({}, {});
    if (std::regex_match(lower, coordinate) || builtIn.parser.GetFunDef().contains(lower)) {
        throw InputError(key, fmt::format("Formulas already use the name '{}'. Rename the parameter.", name));
    }
    if (earlier.contains(lower)) {
        throw InputError(key, fmt::format("'{}' is defined twice; letter case does not count. Rename one.", name));
    }
}

double valueInLatticeUnits(const std::string& key, const std::string& text, const Constants& constants) {
    return Formula(key, withoutUnits(key, text, constants), {}, constants).evaluator()(nullptr);
}

/// p, if a formula goes as aᵖ: −1 for a length, 1 for a frequency, and NaN for a mixture.
double powerOfLatticeConstant(const std::string& text, const Constants& constants) {
    if (constants.latticeConstant == 0 || (constants.withUnits.empty() && !hasUnits(text))) {
        return 0;
    }
    constexpr double ratio = 1 + 1.0 / 1024;
    const double value = valueInLatticeUnits("", text, constants);
    const double other = valueInLatticeUnits("", text, constants.onLattice(ratio));
    const double power = other == value ? 0 : std::log(other / value) / std::log(ratio);
    return std::abs(power - std::round(power)) < 1e-6 ? std::round(power) : NAN;
}

double inMeasure(const std::string& key, const std::string& text, const Constants& constants, Measure measure) {
    using enum Measure;
    Constants own = constants;
    if (measure == Nanometres && own.latticeConstant == 0) {
        own.latticeConstant = 1;
    }
    const double value = valueInLatticeUnits(key, text, own);
    const bool isDirect = hasUnits(text);
    const double power = measure == Any ? 0 : powerOfLatticeConstant(text, own);
    const auto require = [&](bool holds, const char* advice) {
        if (!holds && isDirect) {
            throw InputError(key, fmt::format("The units of '{}' do not suit this entry. {}", text, advice));
        }
    };
    switch (measure) {
    case Length:
        require(!(power > 0 || power < -1), "It is a length: give it in nm or µm, or as a bare number in a.");
        return value;
    case PaperLength:
    case Nanometres:
        require(power == 0 || power == -1, "It is a length: give every term of it a unit such as nm, or none.");
        return value * (power != -1             ? 1
                        : measure == Nanometres ? own.latticeConstant
                        : isDirect              ? 2 * std::numbers::pi
                                                : 1);
    case Frequency:
        require(std::abs(power) <= 1, "Give a frequency in THz or eV, or a wavelength in nm or µm.");
        return power == -1 ? 1 / value : value;
    case FrequencyWidth:
        require(power == 0 || power == 1, "It is a width in frequency: give it in THz or eV.");
        return value;
    default:
        require(power == 0, "It takes a plain number, so remove them.");
        return value;
    }
}

} // namespace

Constants Constants::onLattice(double ratio) const {
    Constants scaled = withUnits.empty() ? *this : evaluateParameters(withUnits, latticeConstant * ratio);
    scaled.latticeConstant = latticeConstant * ratio;
    return scaled;
}

Measure measureOf(const Key& key) {
    const std::string_view unit = key.unit;
    return key.inPaperLengths ? Measure::PaperLength
           : unit == "a"      ? Measure::Length
           : unit == "nm"     ? Measure::Nanometres
           : unit != "c/a"    ? Measure::Plain
           : key.isWidth      ? Measure::FrequencyWidth
                              : Measure::Frequency;
}

bool isPhysicalLength(const std::string& text, const Constants& constants) {
    return powerOfLatticeConstant(text, constants) == -1;
}

std::string withoutUnits(const std::string& key, const std::string& text, const Constants& constants) {
    std::string plain = withUnitsAsFactors(text, constants.latticeConstant);
    if (constants.latticeConstant == 0 && plain != text) {
        throw InputError(key, fmt::format("'{}' needs the size of the lattice constant. Set units.a_nm, or give a bare "
                                          "number: lengths are then in a, and frequencies in c/a.",
                                          text));
    }
    return plain;
}

Formula::Formula(const std::string& key, const std::string& text, std::vector<std::string> variables,
                 Constants constants)
    : text_(normaliseFormula(key, text)), variables_(std::move(variables)), constants_(std::move(constants)) {
    const std::lock_guard lock(parsingMutex());
    Machine machine(variables_, constants_);
    const std::vector<std::string> known = machine.names();
    const std::vector<std::string> mentioned = namesIn(text_);
    refuseUnknownMaterial(key, text, machine);
    for (const std::string& name : mentioned) {
        if (std::ranges::find(known, name) == known.end()) {
            throw InputError(key, explainUnknown(name, machine, variables_));
        }
    }
    for (std::size_t variable = 0; variable < variables_.size(); ++variable) {
        if (std::ranges::find(mentioned, variables_[variable]) != mentioned.end()) {
            used_.push_back(static_cast<int>(variable));
        }
    }
    sums_ = WaveSums(text_, variables_);
    variables_.insert(variables_.end(), sums_.names().begin(), sums_.names().end());
    double unused = 0;
    for (const std::string& name : sums_.names()) {
        machine.parser.DefineVar(name, &unused);
    }
    try {
        machine.parser.SetExpr(text_);
        machine.parser.Eval();
    } catch (const mu::ParserError& error) {
        throw InputError(key, explainSyntax(error, text_));
    }
}

Formula::Evaluator Formula::evaluator() const {
    const std::lock_guard lock(parsingMutex());
    auto machine = std::make_shared<Machine>(variables_, constants_);
    machine->parser.SetExpr(text_);
    machine->parser.Eval(); // Compiles it, while the lock is held.
    return [machine, sums = sums_, given = variables_.size() - sums_.names().size()](const double* values) mutable {
        sums.evaluate(values, std::copy_n(values, given, machine->values.data()));
        return machine->parser.Eval();
    };
}

bool Formula::mayJump() const {
    static const std::regex jumps(R"([<>?=]|\b(sign|floor|ceil|round|rint|mod|atan2)\()");
    return !used_.empty() && std::regex_search(text_, jumps);
}

double evaluateConstant(const std::string& key, const std::string& text, const Constants& constants, Measure measure) {
    double value = 0;
    const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (failure != std::errc() || end != text.data() + text.size()) {
        value = inMeasure(key, text, constants, measure);
    }
    if (!std::isfinite(value)) {
        throw InputError(key, fmt::format("'{}' is not a finite number. Look for a division by zero, or a root or "
                                          "an arc cosine out of range.",
                                          text));
    }
    return value;
}

double evaluateNumber(const Key& key, const std::string& text, const Constants& constants, const std::string& path) {
    const std::string where = path.empty() ? key.name : path;
    if (text.empty()) {
        const std::string limits = key.limits.inWords();
        throw InputError(where,
                         fmt::format("This is missing. Give a number{}{}.", limits.empty() ? "" : " that is ", limits));
    }
    const double value = evaluateConstant(where, text, constants, measureOf(key));
    key.limits.require(where, value);
    return value;
}

std::vector<Parameter> parametersUsedBy(std::string formula, const std::vector<Parameter>& parameters) {
    std::vector<Parameter> used;
    for (std::size_t known = SIZE_MAX; known != used.size();) {
        known = used.size();
        used.clear();
        const std::vector<std::string> names = namesIn(lowerCase(formula));
        for (const Parameter& parameter : parameters) {
            if (std::ranges::count(names, lowerCase(parameter.name)) > 0) {
                used.push_back(parameter);
                formula += ' ' + parameter.value;
            }
        }
    }
    return used;
}

Constants evaluateParameters(const std::vector<Parameter>& parameters, double latticeConstant) {
    Constants pending;
    for (const Parameter& parameter : parameters) {
        checkParameterName(parameter.name, pending);
        pending[lowerCase(parameter.name)] = 0;
    }
    Constants values;
    values.latticeConstant = latticeConstant;
    while (!pending.empty()) {
        const std::size_t before = pending.size();
        const Parameter* waiting = nullptr;
        for (const Parameter& parameter : parameters) {
            const std::string name = lowerCase(parameter.name);
            const std::string key = "parameters." + parameter.name;
            if (!pending.contains(name)) {
                continue;
            }
            const auto isPending = [&](const std::string& other) { return pending.contains(other); };
            if (std::ranges::any_of(namesIn(normaliseFormula(key, withoutUnits(key, parameter.value, values))),
                                    isPending)) {
                waiting = &parameter;
            } else {
                values[name] = evaluateConstant(key, parameter.value, values, Measure::Any);
                pending.erase(name);
            }
        }
        if (waiting != nullptr && pending.size() == before) {
            throw InputError("parameters." + waiting->name,
                             "Parameters are defined through each other in a circle. Give one of them a number.");
        }
    }
    if (std::ranges::any_of(parameters, hasUnits, &Parameter::value)) {
        values.withUnits = parameters;
    }
    return values;
}

} // namespace quasiscope
