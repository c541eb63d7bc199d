#include "core/studies/bands/twist_cell.h"

#include "core/design/design_text.h"
#include "core/model/lattices/nearby_supercells.h"
#include "core/studies/basis_keys.h"
#include "core/studies/modes/bloch.h"

#include <fmt/format.h>

namespace quasiscope {

Diagnostic TwistCell::note() const {
    return {Code::Approximant,
            fmt::format("A twist of {:g}° is not periodic, so it has no single bands. These are for the nearest that "
                        "is, {:.{}g}°, with {} cells of each lattice. The errors leave that out.",
                        typedDegrees, degrees, std::abs(degrees / typedDegrees - 1) < 1e-4 ? 9 : 5, cells),
            structureKeys::eulerDegrees.name,
            {assignment}};
}

std::optional<TwistCell> twistCellOf(const Model& model) {
    const Design& design = model.design;
    const StructureSpec& spec = design.structure;
    if (spec.kind != StructureSpec::Kind::Moire || model.structure->isPeriodic() || !spec.lattice.isPlanar() ||
        !spec.secondLattice.isPlanar() || !model.structure->liesInXyPlane() || design.has(basisKeys::points) ||
        evaluateSelect(model) != Select::Nearest) {
        return std::nullopt;
    }
    const std::optional<Commensurate> twist = nearestCommensurateTwist(spec, model.constants);
    if (!twist) {
        return std::nullopt;
    }
    Value angles = design.value(structureKeys::eulerDegrees);
    const std::string typed = std::exchange(angles.items[0].text, fmt::to_string(twist->value));
    Design periodic = design;
    periodic.set(structureKeys::eulerDegrees, angles);
    periodic.structure = structureSpecOf(periodic, periodic.shapes);
    const bool isParameter = std::ranges::count(design.parameters, typed, &Parameter::name) > 0;
    return TwistCell{std::make_shared<const Model>(std::move(periodic)), model.vector(structureKeys::eulerDegrees)(0),
                     twist->value, twist->cells,
                     isParameter ? fmt::format("parameters.{}={}", typed, twist->value)
                                 : assignmentOf(structureKeys::eulerDegrees, angles)};
}

} // namespace quasiscope
