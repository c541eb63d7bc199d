#pragma once

#include "core/model/formulas/complex_formula.h"

#include <filesystem>

// Measured optical constants: refractiveindex.info's YAML, and tables of wavelength, n and k.
namespace quasiscope {

struct OpticalData {
    /// ε at a wavelength in vacuum, in µm. A table looks only at its real part.
    ComplexFunction permittivity;
    /// In µm.
    std::array<double, 2> range{};
    bool absorbs = false;
    bool isTabulated = false;
    /// Whose data they are, and anything that was assumed in reading them.
    std::string credit;
};

/// What the first column of a table is in.
enum class TableUnit {
    Unknown = -1,
    Nanometres,
    Micrometres,
    Angstroms,
    Metres,
    Electronvolts,
    Terahertz,
    PerCentimetre
};

/// One of the nine dispersion formulas of refractiveindex.info (Polyanskiy, Sci. Data 11, 94, 2024), as n².
ComplexFunction dispersionFormula(int number, std::vector<double> coefficients);

/// These throw InputError: under `prefix` + "unit" if that is in doubt, and otherwise under `prefix` + "file".
OpticalData parseOpticalYaml(const std::string& text, const std::string& prefix);
OpticalData parseOpticalTable(const std::string& text, TableUnit unit, const std::string& prefix);
OpticalData readOpticalData(const std::filesystem::path& path, TableUnit unit, const std::string& prefix);

/// Values at wavelengths in µm, in any order.
using Samples = std::vector<std::array<double, 2>>;

/// n and k, each linear between its samples, where both are known. `squaredIndex` may stand for the first.
OpticalData fromSamples(Samples index, Samples extinction, const std::string& key, OpticalData squaredIndex = {});

} // namespace quasiscope
