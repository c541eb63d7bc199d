// Tables of wavelength, n and k. Whatever stands above the numbers is searched for the unit and the columns' names.

#include "core/model/formulas/formula_text.h"
#include "core/model/formulas/table_text.h"
#include "core/model/formulas/unit_text.h"
#include "core/model/materials/optical_data.h"
#include "core/numerics/errors.h"

#include <fmt/format.h>

#include <regex>
#include <sstream>

namespace quasiscope {
namespace {

bool isIn(const std::string& text, const char* pattern) {
    // Compiling a pattern takes a hundred times as long as searching a cell.
    thread_local std::map<const char*, std::regex> compiled;
    return std::regex_search(text.substr(0, 200), compiled.try_emplace(pattern, pattern).first->second);
}

constexpr const char* perCentimetre = R"(1 ?/ ?cm|cm\^?(-1|−1|⁻¹))";

TableUnit unitIn(const std::string& words) {
    using enum TableUnit;
    return isIn(words, "(^|[^a-z])(nm|nanomet)")                 ? Nanometres
           : isIn(words, "(^|[^a-z])(um|µm|μm|micron|micromet)") ? Micrometres
           : isIn(words, "angstr|Å|å|Å|[(\\[]a[)\\]]")           ? Angstroms
           : isIn(words, "(^|[^a-z])ev($|[^a-z])")               ? Electronvolts
           : isIn(words, "(^|[^a-z])thz")                        ? Terahertz
           : isIn(words, perCentimetre)                          ? PerCentimetre
           : isIn(words, "[(\\[]m[)\\]]")                        ? Metres
                                                                 : Unknown;
}

/// What the lines above some rows say of them.
struct Heading {
    /// The places of the wavelength, n and k; −1 for one that is absent.
    std::array<int, 3> columns{0, 1, 2};
    bool namesColumns = false;
    bool namesWavelength = false;
    bool isPermittivity = false;
    /// In place of k it has the absorption coefficient 4πk/λ, in 1/cm.
    bool isAbsorption = false;
    TableUnit unit = TableUnit::Unknown;
    /// A line of several words that names no columns which are known.
    std::string unknown;

    void read(std::vector<std::string> cells) {
        // "Wavelength (nm) n k" has a cell too many where spaces part them.
        for (std::size_t cell = cells.size(); cell-- > 1;) {
            if (isIn(cells[cell], R"(^[(\[][^ ]*[)\]]$)")) {
                cells[cell - 1] += ' ' + cells[cell];
                cells.erase(cells.begin() + static_cast<Size>(cell));
            }
        }
        const auto placeOf = [&](const char* pattern) {
            const auto cell = std::ranges::find_if(cells, [&](const std::string& each) { return isIn(each, pattern); });
            return cell != cells.end() ? static_cast<int>(cell - cells.begin()) : -1;
        };
        const int wavelength = placeOf("^(wavel|wave l|wl|wvl|lam|λ)");
        const int first = wavelength >= 0
                              ? wavelength
                              : placeOf("energy|freq|wave ?n|^(nm|um|µm|μm|ev|thz|angstroms?)$|^[ef] ?[(\\[]");
        const int index = placeOf(R"(^(n|n[ _,(].*|.*index.*|re ?\(n\))$)");
        const int extinction = placeOf(R"(^(k|κ|kappa|k[ _,(].*|.*extinct.*|im ?\(n\))$)");
        const int real =
            placeOf(R"(^<?(e|eps|epsilon|ε)[_ ]?(1|'|′|r|re|real)>?$|^re(al)?[ _(]+(e|eps|epsilon|ε)\)?$)");
        const int imaginary =
            placeOf(R"(^<?(e|eps|epsilon|ε)[_ ]?(2|''|″|i|im|imag)>?$|^im(ag)?[ _(]+(e|eps|epsilon|ε)\)?$)");
        const int absorption = placeOf("^(alpha|α|abs)");
        if (cells.size() > 1 && std::max({index, extinction, real}) >= 0 &&
            (first >= 0 || std::min(index, extinction) > 0)) {
            isPermittivity = index < 0 && real >= 0;
            columns = {std::max(first, 0), isPermittivity ? real : index, isPermittivity ? imaginary : extinction};
            isAbsorption =
                !isPermittivity && extinction < 0 && absorption >= 0 && isIn(cells[absorption], perCentimetre);
            columns[2] = isAbsorption ? absorption : columns[2];
            namesColumns = true;
            namesWavelength = wavelength >= 0;
            unit = unitIn(cells[columns[0]]) != TableUnit::Unknown ? unitIn(cells[columns[0]]) : unit;
            const bool isOtherUnit =
                isIn(cells[columns[0]], "freq|hz|cm|number") && unitIn(cells[columns[0]]) == TableUnit::Unknown;
            // Without a column for the loss, one that is not understood may be it.
            const bool mayHideLoss = columns[2] < 0 && cells.size() > 2;
            unknown = isOtherUnit || mayHideLoss ? fmt::to_string(fmt::join(cells, ", ")) : "";
        } else if (cells.size() == 1 && isIn(cells[0], "^([^ 0-9]+|e1e2)$")) {
            // An ellipsometer gives the unit and the kind of columns on lines of their own.
            unit = unitIn(cells[0]) != TableUnit::Unknown ? unitIn(cells[0]) : unit;
            isPermittivity = isPermittivity || cells[0] == "e1e2";
            unknown.clear();
        } else if (!namesColumns && cells.size() > 1) {
            isPermittivity = isPermittivity || cells[0] == "e1e2";
            unknown = cells[0] == "e1e2" || cells[0] == "nk" ? "" : fmt::to_string(fmt::join(cells, ", "));
        } else if (cells.size() > static_cast<std::size_t>(columns[0]) && unit == TableUnit::Unknown &&
                   cells[columns[0]].size() < 12) {
            unit = unitIn(cells[columns[0]]);
        }
    }
};

/// Only where no other reading makes sense for optical constants.
TableUnit plainUnitOf(double least, double most, bool isWavelength) {
    using enum TableUnit;
    return most < 1e-3                                               ? Metres
           : least >= 120 && least < 1500 && most <= 3500            ? Nanometres
           : isWavelength && least >= 0.1 && least < 5 && most <= 50 ? Micrometres
                                                                     : Unknown;
}

class TableOfConstants {
public:
    explicit TableOfConstants(const std::string& prefix) : key_(prefix + "file"), unitKey_(prefix + "unit") {}

    void addLine(const std::string& line, int number) {
        constexpr int mostLinesOfWords = 500;
        const std::size_t start = std::min(line.find_first_not_of("#%; \t"), line.size());
        const bool isComment = line.substr(0, start).find_first_of("#%") != std::string::npos;
        const std::vector<std::string> cells = cellsOf(isComment ? line.substr(start) : line);
        const auto at = [&](int column) {
            return column >= 0 && column < std::ssize(cells) ? numberIn(cells[column]) : std::nullopt;
        };
        const auto numbers =
            std::ranges::count_if(cells, [](const std::string& cell) { return numberIn(cell).has_value(); });
        if (cells.empty() || (isComment && (numbers > 0 || rowsUnderHeading_ > 0))) {
            return;
        }
        if (rowsUnderHeading_ == 0 ? !at(heading_.columns[0]) || numbers < 2 : numbers == 0) {
            if (++linesOfWords_ > mostLinesOfWords || cells.size() > 100) {
                throw InputError(key_, "The file is no table of wavelength, n and k. Save one as CSV.");
            }
            const std::array before = heading_.columns;
            heading_.read(cells);
            rowsUnderHeading_ = heading_.columns != before ? 0 : rowsUnderHeading_;
            return;
        }
        if (!heading_.namesColumns && rowsUnderHeading_ == 0) {
            heading_.columns[2] = cells.size() > 2 ? 2 : -1;
        }
        if (!heading_.unknown.empty() || (!heading_.namesColumns && cells.size() > 3)) {
            throw InputError(
                key_,
                fmt::format("It is not clear what the columns of line {} are. Head the first with its unit, as in "
                            "wavelength (nm), energy (eV) or frequency (THz). Head the others n and k, n and alpha "
                            "(1/cm), or e1 and e2 for ε.",
                            number));
        }
        const auto valueOf = [&](int which) {
            const std::optional<double> value = at(heading_.columns[which]);
            if (!value && heading_.columns[which] >= 0) {
                throw InputError(key_, fmt::format("Line {} has no number for {}. Correct it, or start it with #.",
                                                   number, std::array{"the wavelength", "n", "k"}[which]));
            }
            return value.value_or(0);
        };
        requireOrder(valueOf(0), number);
        const Complex given(valueOf(1), valueOf(2));
        const Complex index = heading_.isPermittivity ? std::sqrt(given) : given;
        for (const int part : {0, 1}) {
            if (heading_.columns[part + 1] >= 0) {
                samples_[part].push_back({valueOf(0), part == 0 ? index.real() : index.imag()});
            }
        }
    }

    OpticalData finish(TableUnit unit) {
        if (samples_[0].empty()) {
            return fromSamples({}, samples_[1], key_);
        }
        const auto [least, most] = std::minmax({samples_[0].front()[0], samples_[0].back()[0]});
        const bool isAssumed = unit == TableUnit::Unknown && heading_.unit == TableUnit::Unknown;
        unit = isAssumed                    ? plainUnitOf(least, most, heading_.namesWavelength)
               : unit == TableUnit::Unknown ? heading_.unit
                                            : unit;
        if (unit == TableUnit::Unknown) {
            throw InputError(unitKey_,
                             fmt::format("The file does not say what its first column, from {:g} to {:g}, is "
                                         "in. Give the material a unit: nm, um, angstrom, m, eV, THz or 1/cm.",
                                         least, most));
        }
        for (Samples& samples : samples_) {
            for (auto& [first, value] : samples) {
                const double scale =
                    std::array{1e3, 1.0, 1e4, 1e-6, planckLight / 1e3, lightSpeed / 1e3, 1e4}[static_cast<int>(unit)];
                first = unit >= TableUnit::Electronvolts ? scale / first : first / scale;
                value *= heading_.isAbsorption && &samples == &samples_[1] ? 1e-4 * first / (4 * pi) : 1;
            }
        }
        OpticalData data = fromSamples(samples_[0], samples_[1], key_);
        if (isAssumed) {
            data.credit += fmt::format(" Its wavelengths are taken to be in {}.",
                                       std::array{"nm", "µm", "Å", "m"}[static_cast<int>(unit)]);
        }
        return data;
    }

private:
    /// A separator of thousands, read as a decimal mark, makes the column jump.
    void requireOrder(double wavelength, int line) {
        constexpr double widestJump = 100;
        if (!(wavelength > 0) ||
            (rowsUnderHeading_ > 0 && std::max(wavelength / last_, last_ / wavelength) > widestJump)) {
            throw InputError(key_, fmt::format("The wavelength {:g} on line {} does not fit the others. Write positive "
                                               "numbers, without a separator of thousands.",
                                               wavelength, line));
        }
        last_ = wavelength;
        ++rowsUnderHeading_;
    }

    std::string key_;
    std::string unitKey_;
    Heading heading_;
    std::array<Samples, 2> samples_;
    int rowsUnderHeading_ = 0;
    int linesOfWords_ = 0;
    double last_ = 0;
};

} // namespace

OpticalData parseOpticalTable(const std::string& text, TableUnit unit, const std::string& prefix) {
    TableOfConstants table(prefix);
    std::istringstream lines(text);
    std::string line;
    for (int number = 1; std::getline(lines, line); ++number) {
        table.addLine(line, number);
    }
    return table.finish(unit);
}

} // namespace quasiscope
