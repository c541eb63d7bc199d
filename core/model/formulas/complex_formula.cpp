#include "core/model/formulas/complex_formula.h"

#include "core/model/formulas/formula_text.h"
#include "core/numerics/errors.h"
#include <fmt/format.h>
#include <regex>

namespace quasiscope {
namespace {

/// The formula with something else in place of the imaginary unit.
std::string withUnitAs(const std::string& number, std::string text, const Constants& constants) {
    for (const char* unit : {"i", "j"}) {
        if (!constants.contains(unit) && text.find(unit) != std::string::npos) {
            // A digit before it is a factor, unless that digit ends a name.
            text =
                std::regex_replace(text, std::regex(fmt::format(R"((^|[^\w.])([\d.]+(?:[eE][-+]?\d+)?) *{}\b)", unit)),
                                   fmt::format("$1($2*{})", unit));
            text = std::regex_replace(text, std::regex(fmt::format(R"(\b{}\b)", unit)), fmt::format("({})", number));
        }
    }
    return text;
}

/// Splits a formula at its weakest operator, down to parts that are real and constant, which Formula evaluates.
class ComplexCompiler {
public:
    ComplexCompiler(const std::string& key, const Constants& constants,
                    const std::function<ComplexFunction(const std::string&)>& functionNamed)
        : key_(key), constants_(constants), functionNamed_(functionNamed) {}

    [[nodiscard]] ComplexFunction compile(std::string_view text, int depth = 0) const {
        constexpr int deepest = 400;
        text = trimmed(text);
        const std::vector<std::string> names = namesIn(text);
        if (std::ranges::none_of(names, [&](const std::string& name) { return named(name) != nullptr; })) {
            return [value = evaluateConstant(key_, std::string(text), constants_)](Complex) { return value; };
        }
        if (names.front() == text) {
            return named(names.front());
        }
        if (depth > deepest || lastAtTop(text, "<>=?&|") != std::string_view::npos) {
            refuse();
        }
        for (const char* operators : {"+-", "*/"}) {
            if (const std::size_t at = lastAtTop(text, operators); at != std::string_view::npos) {
                return joined(text[at], compile(text.substr(0, at), depth + 1),
                              compile(text.substr(at + 1), depth + 1));
            }
        }
        if (text.front() == '-' || text.front() == '+') {
            return joined(text.front(), compile("0"), compile(text.substr(1), depth + 1));
        }
        if (std::size_t at = lastAtTop(text, "^"); at != std::string_view::npos) {
            // Powers bind from the right.
            while (lastAtTop(text.substr(0, at), "^") != std::string_view::npos) {
                at = lastAtTop(text.substr(0, at), "^");
            }
            return joined('^', compile(text.substr(0, at), depth + 1), compile(text.substr(at + 1), depth + 1));
        }
        return call(text, depth);
    }

private:
    [[noreturn]] void refuse() const {
        throw InputError(key_, "A complex number, a material or the frequency can stand only in sums, products, "
                               "powers, sqrt, exp, log, sin, cos and tanh. Check the formula's operators.");
    }

    [[nodiscard]] ComplexFunction named(const std::string& name) const {
        if ((name == "i" || name == "j") && !constants_.contains(name)) {
            return [](Complex) { return Complex(0, 1); };
        }
        return functionNamed_(name);
    }

    /// The last of these that stands between two operands, outside any bracket.
    static std::size_t lastAtTop(std::string_view text, std::string_view operators) {
        static const std::regex mantissa(R"((^|[^\w.])[\d.]+e$)");
        int depth = 0;
        for (std::size_t at = text.size(); at-- > 1;) {
            depth += static_cast<int>(text[at] == ')') - static_cast<int>(text[at] == '(');
            if (depth != 0 || operators.find(text[at]) == std::string_view::npos) {
                continue;
            }
            const std::string_view before = trimmed(text.substr(0, at));
            if (std::string_view("+-*/^").find(before.back()) == std::string_view::npos &&
                !(before.back() == 'e' &&
                  std::regex_search(
                      std::string(before.substr(before.size() - std::min<std::size_t>(before.size(), 64))),
                      mantissa))) {
                return at;
            }
        }
        return std::string_view::npos;
    }

    static ComplexFunction joined(char sign, ComplexFunction left, ComplexFunction right) {
        return [sign, left = std::move(left), right = std::move(right)](Complex frequency) {
            const Complex one = left(frequency);
            const Complex other = right(frequency);
            // A whole power of a real number must stay real to the last bit.
            const bool isWhole =
                other.imag() == 0 && std::abs(other.real()) < 100 && std::trunc(other.real()) == other.real();
            return sign == '+'   ? one + other
                   : sign == '-' ? one - other
                   : sign == '*' ? one * other
                   : sign == '/' ? one / other
                   : isWhole     ? wholePower(one, static_cast<int>(other.real()))
                                 : std::pow(one, other);
        };
    }

    static Complex wholePower(Complex base, int exponent) {
        Complex power = 1;
        for (int factor = 0; factor < std::abs(exponent); ++factor) {
            power *= base;
        }
        return exponent < 0 ? 1.0 / power : power;
    }

    [[nodiscard]] ComplexFunction call(std::string_view text, int depth) const {
        static const std::map<std::string_view, Complex (*)(Complex)> functions{
            {"", [](Complex z) { return z; }},
            {"sqrt", [](Complex z) { return std::sqrt(z); }},
            {"exp", [](Complex z) { return std::exp(z); }},
            {"log", [](Complex z) { return std::log(z); }},
            {"ln", [](Complex z) { return std::log(z); }},
            {"sin", [](Complex z) { return std::sin(z); }},
            {"cos", [](Complex z) { return std::cos(z); }},
            {"tanh", [](Complex z) { return std::tanh(z); }}};
        const std::size_t open = text.find('(');
        if (open == std::string_view::npos || !text.ends_with(')')) {
            refuse();
        }
        const std::string_view inside = text.substr(open + 1, text.size() - open - 2);
        if (const std::size_t comma = lastAtTop(inside, ",");
            text.starts_with("pow(") && comma != std::string_view::npos) {
            return joined('^', compile(inside.substr(0, comma), depth + 1),
                          compile(inside.substr(comma + 1), depth + 1));
        }
        const auto function = functions.find(text.substr(0, open));
        if (function == functions.end()) {
            refuse();
        }
        return [outer = function->second, inner = compile(inside, depth + 1)](Complex frequency) {
            return outer(inner(frequency));
        };
    }

    const std::string& key_;
    const Constants& constants_;
    const std::function<ComplexFunction(const std::string&)>& functionNamed_;
};

} // namespace

ComplexFormula splitComplex(const std::string& text, const Constants& constants) {
    const std::string atZero = withUnitAs("0", text, constants);
    if (atZero == text) {
        return {text, ""};
    }
    const std::string atOne = withUnitAs("1", text, constants);
    const std::string atMinusOne = withUnitAs("-1", text, constants);
    return {fmt::format("2*({}) - (({}) + ({}))/2", atZero, atOne, atMinusOne),
            fmt::format("(({}) - ({}))/2", atOne, atMinusOne)};
}

ComplexFunction compileComplex(const std::string& key, const std::string& text, const Constants& constants,
                               const std::function<ComplexFunction(const std::string&)>& functionNamed) {
    const std::string plain = normaliseFormula(key, withoutUnits(key, text, constants));
    // That puts the factor into 0.1i.
    return ComplexCompiler(key, constants, functionNamed)
        .compile(withUnitAs(constants.contains("i") ? "j" : "i", plain, constants));
}

Complex evaluateComplex(const std::string& key, const std::string& text, const Constants& constants) {
    if (splitComplex(text, constants).imaginary.empty()) {
        return evaluateConstant(key, text, constants);
    }
    return compileComplex(key, text, constants, [](const std::string&) { return nullptr; })(0);
}

} // namespace quasiscope
