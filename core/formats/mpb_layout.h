#pragma once

#include "core/design/design.h"
#include "core/engines/fields/sampled_field.h"

#include <filesystem>

namespace quasiscope {

/// A cell as MPB samples it: from one corner, up to but not on the far faces.
struct MpbCell {
    /// In a. Along a direction that the cell lacks, a unit vector.
    Eigen::Matrix3d sides;
    /// The first point, in turns of the sides.
    Vector3 corner;
    /// 0 along a direction that it lacks.
    std::array<Size, 3> points;
    /// It is the structure's own cell, and not a view box.
    bool isOwn = false;
};

/// The view box if `shown` gives one, or if the structure has no period. Otherwise the structure's own cell.
MpbCell mpbCellOf(const Model& model, const Design& shown);

/// In MPB's HDF5 layout: one vector field, or ε when `which` is nothing. The ε of a structure's own cell lies half a
/// step past its points, where MPB reads it. All else is at them, where MPB writes.
void writeMpbLayout(const Task& task, const FieldSource& source, MpbCell cell, std::optional<FieldKind> which,
                    const std::string& designText, const std::filesystem::path& path);

} // namespace quasiscope
