#pragma once

#include "core/studies/study.h"

// What a study can and cannot do with a design's materials.
namespace quasiscope {

/// Throws InputError, under the key that gives the frequencies, unless each material is known and passive at each.
void requireMaterialsKnownAt(const Model& model, const Key& key, const std::vector<double>& frequencies);

/// Throws InputError if the structure is dispersive or absorbs, and the study cannot take that.
void requireMaterialsTaken(const Study& study, const Model& model);

/// Which ε the fields and pictures are for, and any loss that is left out.
Diagnostics notesOnMaterials(const Study& study, const Model& model);

} // namespace quasiscope
