#pragma once

#include "core/engines/fields/sampled_field.h"

#include <filesystem>

// Fields on the view grid, for other programs. A field without waves stands for ε alone.
namespace quasiscope {

/// ε and every field, as VTK image data.
void writeVti(const Task& task, SampledField& field, const std::string& designText, const std::filesystem::path& path);

} // namespace quasiscope
