#pragma once

#include "core/model/materials/named_materials.h"
#include "core/model/structure_spec.h"
#include "core/numerics/errors.h"

// A structure is built from permittivities that name no material. These make them so.
namespace quasiscope {

/// Every ε of a structure as it was typed, with those of its layers and half-spaces.
std::set<std::string> permittivitiesOf(const StructureSpec& spec);

/// Some values that an ε takes, which is one if it is the same everywhere. It names no material. Throws InputError.
std::vector<Complex> someValuesOf(const std::string& key, const std::string& typed, const Constants& constants);

/// A bulk structure as it is solved: with real permittivities.
struct LosslessSpec {
    StructureSpec spec;
    /// The greatest Im ε / Re ε that was left out, but for that of materials which vary with the frequency.
    double lossTangent = 0;
    /// Set if a material is a metal or a strong absorber. `spec` then has the size of its ε.
    std::optional<InputError> obstacle;
};

/// Each material has its nominal value. `lossAsReal` times the loss is added to the real part, which is how its
/// effect is measured. Refuses a metal, gain, and loss that is not weak.
LosslessSpec withoutLoss(StructureSpec spec, const Constants& constants, NamedMaterials materials, double lossAsReal);

} // namespace quasiscope
