#include "core/model/formulas/formula_text.h"

#include "core/numerics/errors.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace quasiscope {
namespace {

// Not <cctype>, whose answers depend on the locale.
bool isDigit(char letter) {
    return letter >= '0' && letter <= '9';
}

bool isWordLetter(char letter) {
    return isDigit(letter) || (letter >= 'a' && letter <= 'z') || letter == '_' || letter == '.';
}

std::string withPlainSymbols(std::string text) {
    static constexpr std::array<std::pair<std::string_view, std::string_view>, 36> spellings{{
        {"**", "^"},
        {"−", "-"},
        {"–", "-"},
        {"×", "*"},
        {"·", "*"},
        {"⋅", "*"},
        {"∗", "*"},
        {"÷", "/"},
        {"≤", "<="},
        {"≥", ">="},
        {"≠", "!="},
        {"\u00a0", " "},
        {"\u2009", " "},
        {"\u202f", " "},
        {"\n", " "},
        {"\r", " "},
        {"\t", " "},
        {"₁", "1"},
        {"₂", "2"},
        {"₃", "3"},
        {"₄", "4"},
        {"₅", "5"},
        {"₆", "6"},
        {"₇", "7"},
        {"₈", "8"},
        // NumPy rounds a half to the even neighbour.
        {"np.round", "rint"},
        {"np.around", "rint"},
        {"np.", ""},
        {"math.", ""},
        {"arccos(", "acos("},
        {"arcsin(", "asin("},
        {"arctan(", "atan("},
        {"arctan2(", "atan2("},
        {"arccosh(", "acosh("},
        {"arcsinh(", "asinh("},
        {"arctanh(", "atanh("},
    }};
    for (const auto& [typed, plain] : spellings) {
        for (auto at = text.find(typed); at != std::string::npos; at = text.find(typed, at + plain.size())) {
            text.replace(at, typed.size(), plain);
        }
    }
    return text;
}

/// A run of raised signs is one exponent: 2³², 10⁻³.
std::string withExponents(const std::string& key, std::string_view text) {
    static constexpr std::array<std::string_view, 12> raised{"⁰", "¹", "²", "³", "⁴", "⁵",
                                                             "⁶", "⁷", "⁸", "⁹", "⁻", "⁺"};
    static constexpr std::string_view lowered = "0123456789-+";
    const auto signAt = [&](std::string_view rest) {
        return static_cast<std::size_t>(
            std::ranges::find_if(raised, [&](std::string_view sign) { return rest.starts_with(sign); }) -
            raised.begin());
    };
    std::string plain;
    while (!text.empty()) {
        std::string exponent;
        for (std::size_t sign = signAt(text); sign < raised.size(); sign = signAt(text)) {
            exponent += lowered[sign];
            text.remove_prefix(raised[sign].size());
        }
        if (exponent.empty()) {
            plain += text.front();
            text.remove_prefix(1);
        } else if (trimmed(text).starts_with('^') || signAt(trimmed(text)) < raised.size()) {
            throw InputError(key, "A power of a power can be read in two ways. Add brackets, as in (x²)^3.");
        } else {
            plain += "^(" + exponent + ')';
        }
    }
    return plain;
}

/// Spells out π and √, which stand next to their neighbours with no sign: 2π, 2√5, √(x), √π.
std::string withConstantsAndRoots(std::string_view text) {
    static constexpr std::string_view piSign = "π";
    static constexpr std::string_view rootSign = "√";
    std::string plain;
    const auto startFactor = [&](std::string_view word) {
        const bool follows = !plain.empty() && (isWordLetter(plain.back()) || plain.back() == ')');
        plain.append(follows ? "*" : "").append(word);
    };
    while (!text.empty()) {
        if (text.starts_with(piSign)) {
            text.remove_prefix(piSign.size());
            startFactor("pi");
            plain += !text.empty() && (isWordLetter(text.front()) || text.front() == '(') ? "*" : "";
        } else if (text.starts_with(rootSign)) {
            text = trimmed(text.substr(rootSign.size()));
            startFactor("sqrt");
            if (text.starts_with(piSign)) {
                text.remove_prefix(piSign.size());
                plain += "(pi)";
            } else if (const auto length = std::find_if_not(text.begin(), text.end(), isWordLetter) - text.begin()) {
                plain += fmt::format("({})", text.substr(0, length));
                text.remove_prefix(length);
            }
        } else {
            plain += text.front();
            text.remove_prefix(1);
        }
    }
    return plain;
}

void checkPunctuation(const std::string& key, std::string& text) {
    int depth = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const char letter = text[at];
        depth += static_cast<int>(letter == '(') - static_cast<int>(letter == ')');
        if (depth > maxFormulaNesting) {
            throw InputError(
                key, fmt::format("Brackets nest deeper than the limit of {}. Flatten the formula.", maxFormulaNesting));
        }
        if (letter == ',' && depth == 0) {
            throw InputError(key, "A comma stands outside any function. Write decimals with a point: 1.5, not 1,5.");
        }
        const bool joined = at > 0 && std::string_view("<>!=").find(text[at - 1]) != std::string_view::npos;
        if (letter == '=' && !joined && text[at + 1] != '=') {
            throw InputError(key,
                             "A formula cannot assign with '='. Give the right-hand side alone, or compare with '=='.");
        }
        if (std::string_view(text).substr(at).starts_with("°")) {
            throw InputError(key, degreesAdvice);
        }
        if (static_cast<unsigned char>(letter) < ' ' || static_cast<unsigned char>(letter) > '~' || letter == '"') {
            const auto end =
                std::find_if(text.begin() + static_cast<std::ptrdiff_t>(at) + 1, text.end(),
                             [](char next) { return (static_cast<unsigned char>(next) & 0xC0U) != 0x80U; });
            throw InputError(key, fmt::format("The character '{}' has no meaning in a formula. Names are spelt with "
                                              "the letters a to z, digits and _.",
                                              std::string(text.begin() + static_cast<std::ptrdiff_t>(at), end)));
        }
        // The parser takes "cos (x)" for a variable beside a bracket.
        while (isWordLetter(letter) && text[at + 1] == ' ' &&
               text[std::min(text.find_first_not_of(' ', at + 1), text.size())] == '(') {
            text.erase(at + 1, 1);
        }
    }
    if (depth != 0) {
        throw InputError(key, depth > 0 ? "A bracket is left open. Add the missing ')'."
                                        : "There is a ')' too many. Remove it, or add the missing '('.");
    }
}

/// Reads a < b < c as people mean it. The parser would compare c with the 0 or 1 that a < b gives. This handles the
/// text up to the bracket that closes it, and leaves `rest` at that bracket.
std::string withChainsSplit(std::string_view& rest) {
    std::string done;
    // The clause so far, and the operand in it that a further comparison would share.
    std::string clause;
    std::string operand;
    int comparisons = 0;
    const auto endClause = [&] {
        done += comparisons > 1 ? '(' + clause + operand + ')' : clause + operand;
        clause = operand = "";
        comparisons = 0;
    };
    while (!rest.empty() && rest.front() != ')' &&
           done.size() + clause.size() + operand.size() <= 2 * maxFormulaLength) {
        const char letter = rest.front();
        const std::size_t length = (letter == '<' || letter == '>') && rest.substr(1).starts_with('=') ? 2 : 1;
        const std::string_view token = rest.substr(0, length);
        rest.remove_prefix(length);
        if (letter == '(') {
            operand += '(' + withChainsSplit(rest) + ')';
            rest.remove_prefix(rest.empty() ? 0 : 1);
        } else if (letter == '<' || letter == '>') {
            clause += comparisons++ > 0 ? operand + " && " : "";
            clause += std::exchange(operand, "").append(token);
        } else if (std::string_view("?:,&|=!").find(letter) != std::string_view::npos) {
            endClause();
            done += letter;
        } else {
            operand += letter;
        }
    }
    endClause();
    return done;
}

/// Compares each operand of && and || with 0. Where the parser works out a constant one, it would cut 0.5 down to
/// false.
std::string withTruthsSpelt(std::string_view text) {
    std::string spelt;
    // For each open bracket, whether the operand now being read follows one of the two.
    std::vector<bool> follows{false};
    for (; !text.empty(); text.remove_prefix(1)) {
        const char letter = text.front();
        const bool joins = text.starts_with("&&") || text.starts_with("||");
        if (joins || std::string_view("?:,)").find(letter) != std::string_view::npos) {
            spelt += joins || follows.back() ? "!=0" : "";
            follows.back() = joins;
        }
        if (letter == '(') {
            follows.push_back(false);
        } else if (letter == ')' && follows.size() > 1) {
            follows.pop_back();
        }
        spelt += letter;
    }
    return spelt + (follows.back() ? "!=0" : "");
}

std::size_t editDistance(std::string_view from, std::string_view to) {
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        std::size_t diagonal = row[0]++;
        for (std::size_t at = 0; at < to.size(); ++at) {
            const std::size_t replaced = diagonal + static_cast<std::size_t>(letter != to[at]);
            diagonal = row[at + 1];
            row[at + 1] = std::min({replaced, row[at] + 1, diagonal + 1});
        }
    }
    return row.back();
}

} // namespace

std::string normaliseFormula(const std::string& key, std::string_view text) {
    if (text.size() > maxFormulaLength) {
        throw InputError(key, fmt::format("The formula has {} characters, and the limit is {}. Move repeated numbers "
                                          "to [parameters].",
                                          text.size(), maxFormulaLength));
    }
    std::string plain(trimmed(withConstantsAndRoots(withExponents(key, withPlainSymbols(lowerCase(text))))));
    if (plain.empty()) {
        throw InputError(key, "This is empty. Type a number or a formula.");
    }
    checkPunctuation(key, plain);
    std::string_view rest = plain;
    std::string split = withChainsSplit(rest);
    if (split.size() > 2 * maxFormulaLength) {
        throw InputError(key, "Chains of comparisons nest past the limit. Join single comparisons with &&.");
    }
    return withTruthsSpelt(split.append(rest));
}

std::vector<std::string> namesIn(std::string_view text) {
    std::vector<std::string> names;
    const auto take = [&](const auto& belongs) {
        const std::string_view run = text.substr(0, std::ranges::find_if_not(text, belongs) - text.begin());
        text.remove_prefix(run.size());
        return run;
    };
    while (!text.empty()) {
        if (!take([](char letter) { return isDigit(letter) || letter == '.'; }).empty()) {
            // The e of 1e-3 belongs to the number.
            const std::size_t lead = text.starts_with("e-") || text.starts_with("e+") ? 2 : 1;
            if (text.starts_with('e') && text.size() > lead && isDigit(text[lead])) {
                text.remove_prefix(lead);
                take(isDigit);
            }
        } else if (isWordLetter(text.front())) {
            names.emplace_back(take([](char letter) { return isWordLetter(letter) && letter != '.'; }));
        } else {
            text.remove_prefix(1);
        }
    }
    return names;
}

std::string lowerCase(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) {
        letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
    }
    return lower;
}

std::string_view trimmed(std::string_view text) {
    const auto first = text.find_first_not_of(" \t\r\n");
    return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

std::string nearestName(std::string_view name, const std::vector<std::string>& known) {
    const std::string typed = lowerCase(name.substr(0, 100));
    std::string nearest;
    std::size_t least = typed.size() < 2 ? 1 : typed.size() / 2 + 1;
    for (const std::string& candidate : known) {
        const std::string lower = lowerCase(candidate);
        const bool abbreviates =
            std::min(typed.size(), lower.size()) >= 3 && (lower.starts_with(typed) || typed.starts_with(lower));
        if (const std::size_t distance = abbreviates ? 1 : editDistance(typed, lower); distance < least) {
            least = distance;
            nearest = candidate;
        }
    }
    return nearest;
}

} // namespace quasiscope
