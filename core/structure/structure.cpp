#include "core/structure/structure.h"

#include "core/structure/approximant.h"
#include "core/structure/moire.h"
#include "core/structure/shapes.h"
#include "core/structure/spatial_formula.h"

#include <Eigen/Geometry>
#include <fmt/format.h>

namespace quasiscope {
namespace {

ParentSpace projectionSpace(const StructureSpec& spec, const Constants& constants) {
    const Size columns = std::ssize(spec.projection);
    ParentSpace space{Eigen::Matrix3Xd(3, columns), {}, constants};
    for (Size column = 0; column < columns; ++column) {
        for (int row = 0; row < 3; ++row) {
            const std::string key = fmt::format("structure.P[{}][{}]", row, column);
            space.projection(row, column) = evaluateConstant(key, spec.projection[column][row], constants);
        }
    }
    return space;
}

ParentSpace tilingSpace(const StructureSpec& spec, const Constants& constants) {
    const bool named = spec.projection.empty();
    auto [tiling, projection] = cutAndProject(named ? starOf(spec.tiling) : projectionSpace(spec, constants).projection,
                                              named ? std::optional(spec.tiling) : std::nullopt);
    return {std::move(projection), {}, constants, std::move(tiling)};
}

ParentSpace inferredSpace(const StructureSpec& spec, const Constants& constants) {
    std::vector<Vector3> wavevectors =
        SpatialFormula(structureKeys::epsilon.name, spec.epsilon, {}, constants).wavevectors();
    for (std::size_t shape = 0; shape < spec.shapes.size(); ++shape) {
        if (spec.shapes[shape].kind == ShapeSpec::Kind::LevelSet) {
            const SpatialFormula formula(shapeKeys::pathOf(shape, shapeKeys::formula), spec.shapes[shape].formula, {},
                                         constants);
            std::ranges::copy(formula.wavevectors(), std::back_inserter(wavevectors));
        }
    }
    return {inferProjection(structureKeys::epsilon.name, wavevectors), {}, constants};
}

} // namespace

Vector3 Structure::partAcross(const Vector3& wavevector) const {
    const Vector3 part = wavevector - span.lazyProduct(span.transpose().lazyProduct(wavevector));
    return part.norm() < 1e-9 ? Vector3::Zero() : part;
}

Eigen::MatrixXd Structure::metric() const {
    const auto inSpace = [](const Eigen::Matrix3Xd& reciprocal) -> Eigen::MatrixXd {
        const Eigen::Matrix3Xd cell = dualBasis(reciprocal);
        return cell.transpose().lazyProduct(cell);
    };
    if (isPeriodic()) {
        return inSpace(torus.generators);
    }
    Eigen::MatrixXd given = Eigen::MatrixXd::Identity(space.axes(), space.axes());
    for (const Sublattice& lattice : space.sublattices) {
        given.block(lattice.firstAxis, lattice.firstAxis, lattice.axes(), lattice.axes()) =
            inSpace(space.projection.middleCols(lattice.firstAxis, lattice.axes()));
    }
    const Eigen::MatrixXd rows = torus.embedding.cast<double>();
    return rows.lazyProduct(given).eval().lazyProduct(rows.transpose());
}

double volumeOfCell(const Eigen::Matrix3Xd& sides) {
    const Vector3 first = sides.col(0);
    return sides.cols() == 1   ? first.norm()
           : sides.cols() == 2 ? first.cross(Vector3(sides.col(1))).norm()
                               : std::abs(first.cross(Vector3(sides.col(1))).dot(sides.col(2)));
}

double Structure::braggLength() const {
    if (exact) {
        return exact->braggLength();
    }
    // A tiling's strong peaks are sums of several columns, and lie about where a close packing's would.
    return space.tiling
               ? std::array{1.0, 1.1, 1.1}[dimension() - 1] * std::pow(space.tiling->density, 1.0 / dimension())
               : space.projection.colwise().norm().maxCoeff();
}

double Structure::siteDensity() const {
    if (exact) {
        return exact->siteDensity();
    }
    if (space.tiling) {
        return space.tiling->density;
    }
    const bool onLattice = !space.sublattices.empty() && space.sublattices[0].axes() == dimension();
    return onLattice ? volumeOfCell(space.sublattices[0].reciprocal) : std::pow(braggLength(), dimension());
}

std::string Structure::rankInWords() const {
    if (exact) {
        return fmt::format("a periodic approximant, with {:.0f} sites in its cell",
                           siteDensity() / volumeOfCell(torus.generators));
    }
    return isPeriodic() ? "periodic" : fmt::format("quasiperiodic, rank {}", rank());
}

ParentSpace parentSpaceOf(const StructureSpec& spec, const Constants& constants) {
    ParentSpace space = spec.hasLattices()                          ? latticeSpace(spec, constants)
                        : spec.kind == StructureSpec::Kind::Formula ? inferredSpace(spec, constants)
                        : spec.kind == StructureSpec::Kind::Tiling  ? tilingSpace(spec, constants)
                                                                    : projectionSpace(spec, constants);
    if (const double longest = space.projection.colwise().norm().maxCoeff(); !(longest >= 1e-6 && longest <= 1e6)) {
        throw InputError(spec.kind == StructureSpec::Kind::Formula ? structureKeys::epsilon.name
                                                                   : structureKeys::projection.name,
                         fmt::format("P's longest column has length {:g}. Columns are wavevectors in 2π/a: keep the "
                                     "longest between 1e-6 and 1e6.",
                                     longest));
    }
    return space;
}

Structure buildStructure(const StructureSpec& spec, const Constants& constants) {
    Structure structure;
    structure.space = parentSpaceOf(spec, constants);
    const Formula formula = structure.space.parse(structureKeys::epsilon.name, spec.epsilon);

    const Eigen::Matrix3Xd& projection = structure.space.projection;
    structure.relations = findRelations(projection);
    structure.torus = Torus::reduced(projection, structure.relations);
    structure.span = spanOf(projection);
    const auto cutBy = [background = structure.space.function(structureKeys::epsilon.name, formula), spec,
                        space = structure.space, torus = structure.torus](const Eigen::Matrix3Xd& cut) {
        return withShapes(background, spec, space, torus, cut);
    };
    structure.permittivity = cutBy(projection);
    if (structure.space.tiling) {
        structure.permittivityCutBy = cutBy;
    }
    structure.sharp = formula.mayJump() || (!spec.shapes.empty() && softEdgeOf(spec, constants) == 0);
    structure.range = findRange(structure.space, structure.permittivity, structure.torus);
    if (spec.approximant == 0 || structure.isPeriodic()) {
        return structure;
    }
    const auto exact = std::make_shared<const Structure>(std::move(structure));
    return crystalOf(exact, chooseApproximant(*exact, spec.approximant));
}

} // namespace quasiscope
