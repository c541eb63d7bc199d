#include "core/structure/structure.h"

#include "core/structure/moire.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

ParentSpace projectionSpace(const StructureSpec& spec, const Constants& constants) {
    const Size columns = std::ssize(spec.projection);
    if (columns < 1 || columns > maxAxes) {
        throw InputError("structure.P", fmt::format("P has {} columns, and the limit is 1 to {}. Give three rows of "
                                                    "that many numbers.",
                                                    columns, maxAxes));
    }
    ParentSpace space{Eigen::Matrix3Xd(3, columns), {}, constants};
    for (Size column = 0; column < columns; ++column) {
        for (int row = 0; row < 3; ++row) {
            const std::string key = fmt::format("structure.P[{}][{}]", row, column);
            space.projection(row, column) = evaluateConstant(key, spec.projection[column][row], constants);
        }
    }
    if (const double longest = space.projection.colwise().norm().maxCoeff(); longest < 1e-6 || longest > 1e6) {
        throw InputError("structure.P", fmt::format("P's longest column has length {:g}. Columns are wavevectors in "
                                                    "2π/a: keep the longest between 1e-6 and 1e6.",
                                                    longest));
    }
    return space;
}

} // namespace

Vector3 Structure::partAcross(const Vector3& wavevector) const {
    const Vector3 part = wavevector - span.lazyProduct(span.transpose().lazyProduct(wavevector));
    return part.norm() < 1e-9 ? Vector3::Zero() : part;
}

std::string Structure::rankInWords() const {
    return isPeriodic() ? "periodic" : fmt::format("quasiperiodic, rank {}", rank());
}

ParentSpace parentSpaceOf(const StructureSpec& spec, const Constants& constants) {
    return spec.kind == StructureSpec::Kind::Moire ? moireSpace(spec, constants) : projectionSpace(spec, constants);
}

Structure buildStructure(const StructureSpec& spec, const Constants& constants) {
    Structure structure;
    structure.space = parentSpaceOf(spec, constants);
    const Formula formula = structure.space.parse("structure.epsilon", spec.epsilon);
    structure.permittivity = structure.space.function("structure.epsilon", formula);
    structure.sharp = formula.mayJump();

    const Eigen::Matrix3Xd& projection = structure.space.projection;
    structure.relations = findRelations(projection);
    structure.torus = Torus::reduced(projection, structure.relations);
    structure.span = spanOf(projection);
    structure.range = findRange(structure.space, structure.permittivity, structure.torus);
    return structure;
}

} // namespace quasiscope
