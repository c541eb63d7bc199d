#pragma once

#include "core/model/materials/optical_data.h"

namespace quasiscope {

struct LibraryMaterial {
    const char* name;
    const char* description;
    OpticalData data;
};

/// Published fits at room temperature. Air, which is 1 at every wavelength, has no range.
const std::vector<LibraryMaterial>& materialLibrary();

/// In any letter case; null if there is none.
const LibraryMaterial* libraryMaterialNamed(const std::string& name);

} // namespace quasiscope
