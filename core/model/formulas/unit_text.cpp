#include "core/model/formulas/unit_text.h"

#include "core/model/formulas/formula_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <vector>

namespace quasiscope {
namespace {

constexpr std::array physicalUnits{PhysicalUnit{"nm", 1, true},
                                   PhysicalUnit{"µm", 1e3, true},
                                   PhysicalUnit{"mm", 1e6, true},
                                   PhysicalUnit{"THz", 1 / lightSpeed, false},
                                   PhysicalUnit{"GHz", 1e-3 / lightSpeed, false},
                                   PhysicalUnit{"eV", 1 / planckLight, false},
                                   PhysicalUnit{"meV", 1e-3 / planckLight, false}};

std::size_t lengthOfSpace(std::string_view text) {
    for (const std::string_view space : {" ", "\t", "\u00a0", "\u2009", "\u202f"}) {
        if (text.starts_with(space)) {
            return space.size() + lengthOfSpace(text.substr(space.size(), 16));
        }
    }
    return 0;
}

std::size_t lengthOfName(std::string_view text) {
    // The micro sign, and the Greek letter.
    const std::size_t first = text.starts_with("\u00b5") || text.starts_with("\u03bc") ? 2 : 0;
    return std::min(text.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789", first),
                    text.size());
}

/// With the i of an imaginary one.
std::size_t lengthOfNumber(std::string_view text) {
    double unused = 0;
    const auto length =
        static_cast<std::size_t>(text.find_first_of("0123456789.") == 0
                                     ? std::from_chars(text.data(), text.data() + text.size(), unused).ptr - text.data()
                                     : 0);
    const std::string_view after = text.substr(length, lengthOfName(text.substr(length)));
    return length + (length > 0 && (after == "i" || after == "j") ? 1 : 0);
}

} // namespace

const PhysicalUnit* unitNamed(std::string_view name) {
    std::string plain = lowerCase(name);
    if (plain == "um" || plain == "\u03bcm" || plain == "micron" || plain == "microns") {
        plain = "µm";
    }
    const auto* const unit =
        std::ranges::find(physicalUnits, plain, [](const PhysicalUnit& each) { return lowerCase(each.name); });
    return unit != physicalUnits.end() ? unit : nullptr;
}

std::string withUnitsAsFactors(const std::string& text, double latticeConstant) {
    std::string plain;
    // Where each open bracket's operand starts in that, with the name of its function.
    std::vector<std::size_t> open;
    std::optional<std::size_t> name;
    for (std::string_view rest = text; !rest.empty();) {
        const std::size_t number = lengthOfNumber(rest);
        const std::size_t word = number > 0 ? number : lengthOfName(rest);
        std::optional<std::size_t> operand = word > 0 ? std::optional(plain.size()) : std::nullopt;
        if (rest.front() == '(') {
            open.push_back(name.value_or(plain.size()));
        } else if (rest.front() == ')' && !open.empty()) {
            operand = open.back();
            open.pop_back();
        }
        name = word > number ? operand : std::nullopt;
        plain += rest.substr(0, std::max<std::size_t>(word, 1));
        rest.remove_prefix(std::max<std::size_t>(word, 1));
        if (!operand) {
            continue;
        }
        const std::string_view next = rest.substr(lengthOfSpace(rest));
        if (const PhysicalUnit* unit = unitNamed(next.substr(0, lengthOfName(next)))) {
            // Dividing last keeps round lengths round.
            plain.insert(*operand, "(");
            plain += fmt::format("*{}{}{})", unit->size, unit->isLength ? '/' : '*', latticeConstant);
            rest = next.substr(lengthOfName(next));
            name.reset();
        }
    }
    return plain;
}

std::string NumberInUnit::with(double other) const {
    return unit != nullptr ? fmt::format("{} {}", other, unit->name) : fmt::to_string(other);
}

std::optional<NumberInUnit> splitUnit(std::string_view text) {
    text = trimmed(text);
    NumberInUnit split;
    const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), split.number);
    text.remove_prefix(end - text.data());
    split.unit = unitNamed(text.substr(lengthOfSpace(text)));
    return failure == std::errc() && (text.empty() || split.unit != nullptr) ? std::optional(split) : std::nullopt;
}

} // namespace quasiscope
