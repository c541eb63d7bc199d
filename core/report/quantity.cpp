#include "core/report/quantity.h"

#include <array>

namespace quasiscope {
namespace {

constexpr std::array unitSymbols{"", "c/a", "c/a", "THz", "nm", "2π/a", "c", "%", "°", "µm", "eV"};

} // namespace

const char* unitOf(Quantity quantity) {
    return unitSymbols[static_cast<int>(quantity)];
}

std::string withUnit(const std::string& label, Quantity quantity) {
    const std::string unit = unitOf(quantity);
    return unit.empty() || label.empty() ? label + unit : label + " (" + unit + ')';
}

Quantity takeUnitFrom(std::string& label) {
    for (int number = 1; number < std::ssize(unitSymbols); ++number) {
        const auto quantity = static_cast<Quantity>(number);
        const std::string rest = label.substr(0, label.rfind(" ("));
        // A parameter may be named c, but only these stand for a column of their own.
        if (label == unitOf(quantity) && (quantity == Quantity::Terahertz || quantity == Quantity::Nanometres ||
                                          quantity >= Quantity::Micrometres)) {
            label.clear();
            return quantity;
        }
        if (!rest.empty() && withUnit(rest, quantity) == label) {
            label = rest;
            return quantity;
        }
    }
    return Quantity::Plain;
}

} // namespace quasiscope
