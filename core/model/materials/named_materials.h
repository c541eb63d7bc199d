#pragma once

#include "core/model/materials/dispersion.h"
#include "core/model/materials/material_keys.h"

#include <set>

namespace quasiscope {

/// The materials that a structure's permittivities name: the design's own, and the library's.
class NamedMaterials {
public:
    NamedMaterials() = default;
    /// Reads those that `permittivities` mention. Throws InputError.
    NamedMaterials(std::vector<MaterialSpec> own, Constants constants, const std::set<std::string>& permittivities);

    /// Those that are mentioned, by lower-case name.
    [[nodiscard]] const std::map<std::string, Dispersion>& mentioned() const { return mentioned_; }
    /// Those that ε comes to depend on through the frequency, with any that they are mixed from.
    [[nodiscard]] std::vector<const Dispersion*> dispersive() const;
    /// Where all of those are known.
    [[nodiscard]] std::array<double, 2> commonRange() const;

    /// Takes the nominal values at a frequency. If they are `held`, they keep those at every other.
    void takeAt(double frequency, bool held);
    [[nodiscard]] double frequency() const { return frequency_; }
    /// Changes a nominal value alone.
    void setNominal(const std::string& name, Complex value) { mentioned_.at(name).nominal = value; }
    /// With each table replaced by its fit between two frequencies.
    [[nodiscard]] NamedMaterials fitted(double low, double high) const;

    /// Whether an ε mentions a material, or one that varies with the frequency.
    [[nodiscard]] bool areIn(const std::string& typed, bool dispersiveOnly = false) const;
    /// The same text with each material's nominal value for its name.
    [[nodiscard]] std::string speltOut(const std::string& typed) const;
    /// An ε without coordinates. Throws InputError under `key`.
    [[nodiscard]] Dispersion compile(const std::string& key, const std::string& typed) const;

private:
    /// Null if the name is no material.
    const Dispersion* resolve(const std::string& name, std::vector<std::string>& waiting);
    [[nodiscard]] Dispersion compile(const std::string& key, const std::string& typed, bool knowsFrequency,
                                     const std::map<std::string, Dispersion>& among) const;

    std::vector<MaterialSpec> own_;
    Constants constants_;
    std::map<std::string, Dispersion> resolved_;
    std::map<std::string, Dispersion> mentioned_;
    std::optional<std::array<double, 2>> fitWindow_;
    double frequency_ = 0;
};

/// Whether a formula uses a coordinate or a lattice's wave.
bool variesInSpace(const std::string& formula);

} // namespace quasiscope
