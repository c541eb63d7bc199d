#pragma once

#include "core/design/design.h"

namespace quasiscope {

/// The one unit of length on the screen.
struct LengthUnit {
    /// In the paper's lengths, which files use.
    double size = 1;
    std::string name;
};

/// `side` is the box's longest, in the paper's lengths. Physical lengths without a lattice constant are in a.
LengthUnit lengthUnitOf(ViewSettings::Lengths lengths, const Units& units, double side);

/// Half the sides of a box that holds one cell of a crystal, or of a moiré's beats; 0 where the structure is uniform.
/// Nothing for any other structure.
std::optional<Vector3> halfSidesOfCell(const Model& model);

/// Where a field is strongest, within several times the grid's box. Of places that tie, the nearest to its centre.
Vector3 findMaximum(const Task& task, const std::shared_ptr<const FieldSource>& source, FieldKind which,
                    const ViewGrid& grid);

} // namespace quasiscope
