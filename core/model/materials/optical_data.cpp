#include "core/model/materials/optical_data.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/formulas/table_text.h"
#include "core/numerics/errors.h"
#include "core/numerics/text_file.h"

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include <regex>
#include <sstream>

namespace quasiscope {
namespace {

/// In rising order, with the mean where a wavelength repeats.
Samples tidied(Samples samples) {
    std::ranges::stable_sort(samples, {}, [](const auto& sample) { return sample[0]; });
    Samples distinct;
    for (double copies = 1; const auto& [wavelength, value] : samples) {
        if (distinct.empty() || distinct.back()[0] != wavelength) {
            distinct.push_back({wavelength, value});
            copies = 1;
        } else {
            distinct.back()[1] += (value - distinct.back()[1]) / ++copies;
        }
    }
    return distinct;
}

double valueBetween(const Samples& samples, double wavelength) {
    const auto next = std::ranges::lower_bound(samples, wavelength, {}, [](const auto& sample) { return sample[0]; });
    if (next == samples.begin() || next == samples.end()) {
        return samples.empty() ? 0 : (next == samples.begin() ? samples.front() : samples.back())[1];
    }
    return std::lerp(next[-1][1], (*next)[1], (wavelength - next[-1][0]) / ((*next)[0] - next[-1][0]));
}

std::vector<double> numbersOfLine(const std::string& line, const std::string& key) {
    std::vector<double> numbers;
    std::istringstream words(line);
    for (std::string word; words >> word;) {
        const std::optional<double> number = numberIn(word);
        if (!number) {
            throw InputError(key, fmt::format("'{:.40}' stands where a number should. Correct the file.", word));
        }
        numbers.push_back(*number);
    }
    return numbers;
}

/// `columns` is "n", "k" or "nk".
void addRows(const std::string& rows, const std::string& columns, const std::string& key, std::array<Samples, 2>& to) {
    std::istringstream lines(rows);
    for (std::string line; std::getline(lines, line);) {
        const std::vector<double> numbers = numbersOfLine(line, key);
        if (!numbers.empty() && numbers.size() != columns.size() + 1) {
            throw InputError(key, fmt::format("The row '{:.60}' needs {} numbers. Correct the file.", trimmed(line),
                                              columns.size() + 1));
        }
        for (std::size_t column = 1; column < numbers.size(); ++column) {
            to[columns[column - 1] == 'k' ? 1 : 0].push_back({numbers[0], numbers[column]});
        }
    }
}

std::string creditIn(const YAML::Node& references) {
    constexpr std::size_t longest = 600;
    const std::string text = references && references.IsScalar() ? references.Scalar().substr(0, longest) : "";
    const std::string plain = std::regex_replace(text, std::regex("<[^>]*(>|$)"), "");
    return decodeText(trimmed(std::regex_replace(plain, std::regex(R"(\s+)"), " ")));
}

/// A term whose factor is 0 is unused, whatever its other coefficients give.
Complex termOf(double factor, Complex numerator, Complex denominator = 1) {
    return factor == 0 ? 0 : factor * numerator / denominator;
}

} // namespace

ComplexFunction dispersionFormula(int number, std::vector<double> coefficients) {
    coefficients.resize(std::max<std::size_t>(coefficients.size() + 1, 10));
    return [number, c = std::move(coefficients)](Complex wavelength) {
        const Complex squared = wavelength * wavelength;
        const auto sum = [&](std::size_t first, const auto& term) {
            Complex total = c[0];
            for (std::size_t at = first; at + 1 < c.size(); at += 2) {
                total += c[at] == 0 ? 0 : c[at] * term(c[at + 1]);
            }
            return total;
        };
        const auto power = [&](double exponent) { return std::pow(wavelength, exponent); };
        const auto squareOf = [](Complex value) { return value * value; };
        switch (number) {
        case 1:
        case 2:
            return 1.0 + sum(1, [&](double pole) { return squared / (squared - (number == 1 ? pole * pole : pole)); });
        case 3:
            return sum(1, power);
        case 4:
            return sum(9, power) + termOf(c[1], power(c[2]), squared - std::pow(c[3], c[4])) +
                   termOf(c[5], power(c[6]), squared - std::pow(c[7], c[8]));
        case 5:
            return squareOf(sum(1, power));
        case 6:
            return squareOf(1.0 + sum(1, [&](double pole) { return 1.0 / (pole - 1.0 / squared); }));
        case 7:
            return squareOf(c[0] + termOf(c[1], 1, squared - 0.028) + termOf(c[2], 1, squareOf(squared - 0.028)) +
                            squared * (c[3] + squared * (c[4] + squared * c[5])));
        case 8:
            return 3.0 / (1 - c[0] - termOf(c[1], squared, squared - c[2]) - c[3] * squared) - 2.0;
        default:
            return c[0] + termOf(c[1], 1, squared - c[2]) +
                   termOf(c[3], wavelength - c[4], squareOf(wavelength - c[4]) + c[5]);
        }
    };
}

OpticalData fromSamples(Samples index, Samples extinction, const std::string& key, OpticalData squaredIndex) {
    if (index.empty() && !squaredIndex.permittivity) {
        throw InputError(key, extinction.empty() ? "The file has no rows of wavelength and n. Choose another."
                                                 : "The file gives k but no n. Choose a data set that has both.");
    }
    OpticalData data = std::move(squaredIndex);
    data.range = data.permittivity ? data.range : std::array{0.0, HUGE_VAL};
    for (Samples* samples : {&index, &extinction}) {
        *samples = tidied(std::move(*samples));
        if (!samples->empty()) {
            data.range = {std::max(data.range[0], samples->front()[0]), std::min(data.range[1], samples->back()[0])};
        }
    }
    if (!(data.range[0] > 0 && data.range[0] <= data.range[1] && data.range[1] < 1e9)) {
        throw InputError(key,
                         "The file has no positive wavelength at which both n and k are known. Check its columns.");
    }
    const auto valueOf = [](const auto& sample) { return sample[1]; };
    if (!extinction.empty() && std::ranges::min(extinction, {}, valueOf)[1] < 0) {
        const bool isConjugate = std::ranges::max(extinction, {}, valueOf)[1] <= 0;
        for (auto& [wavelength, value] : extinction) {
            value = isConjugate ? -value : std::max(value, 0.0);
        }
        data.credit =
            isConjugate ? " Its k is negative throughout, and is read as loss." : " A negative k is read as 0.";
    }
    if (!index.empty() && std::ranges::min(index, {}, valueOf)[1] < 0) {
        throw InputError(key, "The file has a negative n. If its columns are ε, head them e1 and e2.");
    }
    data.absorbs = !extinction.empty() && std::ranges::max(extinction, {}, valueOf)[1] > 0;
    data.isTabulated = data.absorbs || !data.permittivity;
    if (data.isTabulated) {
        data.permittivity = [formula = data.permittivity,
                             tables = std::make_shared<const std::array<Samples, 2>>(
                                 std::array{std::move(index), std::move(extinction)})](Complex wavelength) {
            const double at = wavelength.real();
            const Complex whole(formula ? std::sqrt(formula(at)).real() : valueBetween((*tables)[0], at),
                                valueBetween((*tables)[1], at));
            return whole * whole;
        };
    }
    return data;
}

OpticalData parseOpticalYaml(const std::string& text, const std::string& prefix) {
    const std::string key = prefix + "file";
    try {
        const YAML::Node root = YAML::Load(text);
        constexpr std::size_t mostEntries = 8;
        if (!root.IsMap() || !root["DATA"] || !root["DATA"].IsSequence() || root["DATA"].size() > mostEntries) {
            throw InputError(key, "The file has no DATA of n and k. Take a material's page from refractiveindex.info.");
        }
        std::array<Samples, 2> tables;
        OpticalData formula;
        for (const YAML::Node& entry : root["DATA"]) {
            const std::string type(trimmed(entry["type"].as<std::string>()));
            if (type == "tabulated n" || type == "tabulated k" || type == "tabulated nk") {
                addRows(entry["data"].as<std::string>(), type.substr(type.find(' ') + 1), key, tables);
                continue;
            }
            if (type.size() != 9 || !type.starts_with("formula ") || type.back() < '1' || type.back() > '9') {
                throw InputError(key,
                                 fmt::format("Data of the type '{:.40}' are not n and k. Choose another file.", type));
            }
            // Older files call it range.
            const std::vector<double> range =
                numbersOfLine(entry[entry["range"] ? "range" : "wavelength_range"].as<std::string>(), key);
            const std::vector<double> coefficients = numbersOfLine(entry["coefficients"].as<std::string>(), key);
            if (range.size() != 2 || coefficients.empty() || coefficients.size() > 100) {
                throw InputError(key, "A formula needs its coefficients and two ends of a range. Correct the file.");
            }
            formula = {dispersionFormula(type.back() - '0', coefficients), {range[0], range[1]}};
        }
        OpticalData data = fromSamples(tables[0], tables[1], key, formula);
        data.credit = creditIn(root["REFERENCES"]) + data.credit;
        return data;
    } catch (const YAML::Exception& error) {
        throw InputError(key, fmt::format("The file is not a whole page of refractiveindex.info{}. Download it again.",
                                          error.mark.is_null() ? "" : fmt::format(" (line {})", error.mark.line + 1)));
    }
}

OpticalData readOpticalData(const std::filesystem::path& path, TableUnit unit, const std::string& prefix) {
    if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) {
        throw InputError(
            prefix + "file",
            fmt::format("There is no file '{}'. The path starts from the design's folder.", path.string()));
    }
    std::string text;
    try {
        text = decodeText(readFile(path, std::size_t{8} << 20U));
    } catch (const InputError&) {
        throw InputError(
            prefix + "file",
            fmt::format("'{}' cannot be read as text of up to 8 MB. Save the table as CSV.", path.string()));
    }
    const std::string ending = lowerCase(path.extension().string());
    OpticalData data = ending == ".yml" || ending == ".yaml" || ('\n' + text).find("\nDATA:") != std::string::npos
                           ? parseOpticalYaml(text, prefix)
                           : parseOpticalTable(text, unit, prefix);
    if (data.credit.empty() || data.credit.starts_with(' ')) {
        data.credit.insert(0, fmt::format("From {}.", path.filename().string()));
    }
    return data;
}

} // namespace quasiscope
