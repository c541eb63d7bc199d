// The coefficients are the papers' own, as the refractiveindex.info database (CC0) lists them.

#include "core/model/materials/material_library.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/formulas/unit_text.h"

namespace quasiscope {
namespace {

OpticalData transparent(const char* credit, std::array<double, 2> range, int formula,
                        std::vector<double> coefficients) {
    return {dispersionFormula(formula, std::move(coefficients)), range, false, false, credit};
}

/// The Lorentz–Drude model. Each oscillator is a strength, an energy and a width, in eV.
OpticalData metal(std::array<double, 2> range, double plasma, std::vector<std::array<double, 3>> oscillators) {
    const auto permittivity = [plasma, oscillators = std::move(oscillators)](Complex wavelength) {
        const Complex energy = planckLight / 1e3 / wavelength;
        Complex sum = 1;
        for (const auto& [strength, centre, width] : oscillators) {
            sum += strength * square(plasma) / (square(centre) - energy * (energy + Complex(0, width)));
        }
        return sum;
    };
    return {permittivity, range, true, false, "Rakić et al., Appl. Opt. 37, 5271 (1998), Lorentz–Drude fit."};
}

} // namespace

const std::vector<LibraryMaterial>& materialLibrary() {
    static const std::vector<LibraryMaterial> library{
        {"Si", "Crystalline silicon",
         transparent("Li, J. Phys. Chem. Ref. Data 9, 561 (1980), at 293 K.", {1.2, 14}, 3, {11.6517, 1.03, -2})},
        {"SiO2", "Fused silica",
         transparent("Malitson, J. Opt. Soc. Am. 55, 1205 (1965).", {0.21, 6.7}, 1,
                     {0, 0.6961663, 0.0684043, 0.4079426, 0.1162414, 0.8974794, 9.896161})},
        {"Si3N4", "Silicon nitride",
         transparent("Luke et al., Opt. Lett. 40, 4823 (2015).", {0.31, 5.504}, 1,
                     {0, 3.0249, 0.1353406, 40314, 1239.842})},
        {"Ge", "Germanium",
         transparent("Burnett et al., Proc. SPIE 9974, 99740X (2016).", {2, 14}, 2,
                     {0, 0.4886331, 1.393959, 14.5142535, 0.1626427, 0.0091224, 752.190})},
        {"GaAs", "Gallium arsenide",
         transparent("Skauli et al., J. Appl. Phys. 94, 6447 (2003).", {0.97, 17}, 1,
                     {4.372514, 5.466742, 0.4431307, 0.02429960, 0.8746453, 1.957522, 36.9166})},
        {"InP", "Indium phosphide",
         transparent("Pettit and Turner, J. Appl. Phys. 36, 2081 (1965).", {0.95, 10}, 1,
                     {6.255, 2.316, 0.6263, 2.765, 32.935})},
        {"GaN", "Gallium nitride, ordinary ray",
         transparent("Barker and Ilegems, Phys. Rev. B 7, 743 (1973).", {0.35, 10}, 1,
                     {2.60, 1.75, 0.256, 4.1, 17.86})},
        {"TiO2", "Rutile, ordinary ray",
         transparent("Devore, J. Opt. Soc. Am. 41, 416 (1951).", {0.43, 1.53}, 4, {5.913, 0.2441, 0, 0.0803, 1})},
        {"Al2O3", "Sapphire, ordinary ray",
         transparent("Malitson and Dodge, J. Opt. Soc. Am. 62, 1405 (1972).", {0.2, 5}, 1,
                     {0, 1.4313493, 0.0726631, 0.65054713, 0.1193242, 5.3414021, 18.028251})},
        {"LiNbO3", "Lithium niobate, ordinary ray",
         transparent("Zelmon et al., J. Opt. Soc. Am. B 14, 3319 (1997).", {0.4, 5}, 2,
                     {0, 2.6734, 0.01764, 1.2290, 0.05914, 12.614, 474.60})},
        {"LiNbO3_e", "Lithium niobate, extraordinary ray",
         transparent("Zelmon et al., J. Opt. Soc. Am. B 14, 3319 (1997).", {0.4, 5}, 2,
                     {0, 2.9804, 0.02047, 0.5981, 0.0666, 8.9543, 416.08})},
        {"diamond", "Diamond",
         transparent("Peter, Z. Phys. 15, 358 (1923).", {0.226, 0.76}, 1, {0, 0.3306, 0.1750, 4.3356, 0.1060})},
        {"PMMA", "Poly(methyl methacrylate)",
         transparent("Sultanova et al., Acta Phys. Pol. A 116, 585 (2009).", {0.437, 1.052}, 2, {0, 1.1819, 0.011313})},
        {"water", "Distilled water",
         transparent("Daimon and Masumura, Appl. Opt. 46, 3811 (2007), at 20 °C.", {0.182, 1.129}, 2,
                     {0, 5.684027565e-1, 5.101829712e-3, 1.726177391e-1, 1.821153936e-2, 2.086189578e-2, 2.620722293e-2,
                      1.130748688e-1, 10.69792721})},
        {"air", "Air, taken as vacuum", {nullptr, {0, HUGE_VAL}, false, false, "ε = 1."}},
        {"Au", "Gold",
         metal({0.248, 6.2}, 9.03,
               {{0.760, 0, 0.053},
                {0.024, 0.415, 0.241},
                {0.010, 0.830, 0.345},
                {0.071, 2.969, 0.870},
                {0.601, 4.304, 2.494},
                {4.384, 13.32, 2.214}})},
        {"Ag", "Silver",
         metal({0.248, 12.4}, 9.01,
               {{0.845, 0, 0.048},
                {0.065, 0.816, 3.886},
                {0.124, 4.481, 0.452},
                {0.011, 8.185, 0.065},
                {0.840, 9.083, 0.916},
                {5.646, 20.29, 2.419}})},
        {"Al", "Aluminium",
         metal({0.248, 12.4}, 14.98,
               {{0.523, 0, 0.047},
                {0.227, 0.162, 0.333},
                {0.050, 1.544, 0.312},
                {0.166, 1.808, 1.351},
                {0.030, 3.473, 3.382}})}};
    return library;
}

const LibraryMaterial* libraryMaterialNamed(const std::string& name) {
    const auto found = std::ranges::find(materialLibrary(), lowerCase(name),
                                         [](const LibraryMaterial& material) { return lowerCase(material.name); });
    return found != materialLibrary().end() ? &*found : nullptr;
}

} // namespace quasiscope
