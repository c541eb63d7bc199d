#include "core/model/structure.h"

#include "core/model/formulas/complex_formula.h"
#include "core/model/formulas/spatial_formula.h"
#include "core/model/geometry/shapes.h"
#include "core/model/lattices/moire.h"
#include "core/model/materials/permittivity_grid.h"
#include "core/model/point_sets/point_set.h"
#include "core/model/quasiperiodic/approximant.h"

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
    if (const Vector3 phason = evaluateVector(structureKeys::phason.name, spec.phason, constants); !phason.isZero(0)) {
        tiling.offset += offsetOfPhason(projection, phason);
    }
    tiling.network = spec.network;
    if (spec.network != NetworkKind::Sites && (spanOf(projection).cols() != 2 || !projection.row(2).isZero(0))) {
        throw InputError(structureKeys::network.name,
                         "Only a tiling of the xy plane has a network of centroids. Remove this key.");
    }
    return {std::move(projection), {}, constants, std::move(tiling)};
}

ParentSpace pointsSpace(const StructureSpec& spec, const Constants& constants) {
    const auto set = std::make_shared<const PointSet>(spec, constants);
    LatticeSpec cell;
    for (const auto& side : set->cell.colwise()) {
        cell.vectors.push_back({fmt::to_string(side.x()), fmt::to_string(side.y()), "0"});
    }
    Sublattice lattice(cell, constants, structureKeys::first);
    lattice.sites.clear();
    for (const Piece& site : set->network.sites) {
        lattice.sites.emplace_back(Vector3::Zero()).head<2>() =
            twoPi * lattice.reciprocal.transpose().lazyProduct(site.start);
    }
    return {lattice.reciprocal, {lattice}, constants, std::nullopt, set};
}

ParentSpace inferredSpace(const StructureSpec& spec, const Constants& constants) {
    std::vector<Vector3> wavevectors;
    for (const std::string& entry :
         entriesOfPermittivity(structureKeys::epsilon.name, splitComplex(spec.epsilon, constants).real)) {
        const SpatialFormula formula(structureKeys::epsilon.name, entry, {}, constants);
        std::ranges::copy(formula.wavevectors(), std::back_inserter(wavevectors));
    }
    for (std::size_t shape = 0; shape < spec.shapes.size(); ++shape) {
        if (spec.shapes[shape].kind == ShapeSpec::Kind::LevelSet) {
            const SpatialFormula formula(shapeKeys::pathOf(shape, shapeKeys::formula), spec.shapes[shape].formula, {},
                                         constants);
            std::ranges::copy(formula.wavevectors(), std::back_inserter(wavevectors));
        }
    }
    return {inferProjection(structureKeys::epsilon.name, wavevectors), {}, constants};
}

/// Leaves out of the torus what ε ignores, where that turns it planar or periodic and the design allows it.
void dropIdleAxes(Structure& structure, const StructureSpec& spec) {
    const Eigen::Matrix3Xd& projection = structure.space.projection;
    std::vector<int> used = structure.permittivity.axes;
    std::vector<int> flat;
    for (int axis = 0; axis < structure.space.axes(); ++axis) {
        if (projection(2, axis) == 0 && !projection.col(axis).isZero(0)) {
            flat.push_back(axis);
        }
    }
    // A defect or a supercell is laid out in the whole of P's span.
    const bool keepsSpan = spec.supercell.size() == 3 || std::ranges::any_of(spec.shapes, &ShapeSpec::once);
    const auto adopt = [&](const Torus& torus) {
        structure.torus = torus;
        structure.span = spanOf(torus.generators);
    };
    if (spec.mayDropZ && !keepsSpan && !structure.liesInXyPlane() && !flat.empty() &&
        std::ranges::includes(flat, used)) {
        adopt(Torus::ofColumns(projection, flat));
    }
    if (structure.isPeriodic()) {
        return;
    }
    // Columns are put back until they span as much as before, so that k and the zone keep their meaning.
    for (int axis = 0; axis < structure.space.axes(); ++axis) {
        const Eigen::Matrix3Xd kept = projection(Eigen::all, used);
        if (structure.spans(projection.col(axis)) &&
            spanOf(withColumn(kept, projection.col(axis))).cols() > spanOf(kept).cols()) {
            used.insert(std::ranges::upper_bound(used, axis), axis);
        }
    }
    const Torus own = Torus::ofColumns(projection, used);
    structure.hasIdleColumns = own.axes() == structure.dimension();
    if (structure.hasIdleColumns && spec.mayDropIdleColumns) {
        adopt(own);
    }
}

/// A lattice scatters at its shortest reciprocal vectors, however skewed the ones that were typed.
double braggLengthOfLattices(const Structure& structure) {
    const Eigen::Matrix3Xd columns = structure.torus.generators.lazyProduct(structure.torus.embedding.cast<double>());
    // Points scatter most where a close packing of them would.
    double length = structure.space.pointSet ? std::sqrt(structure.space.pointSet->density()) : 0;
    for (const Sublattice& lattice : structure.space.sublattices) {
        Eigen::Matrix3Xd used(3, 0);
        for (const int axis : lattice.axisList()) {
            used = columns.col(axis).isZero(0) ? used : withColumn(used, columns.col(axis));
        }
        length = used.cols() > 0 ? std::max(length, shortestBasis(used).colwise().norm().maxCoeff()) : length;
    }
    return length;
}

/// A range is found for what is positive.
PermittivityRange rangeWithMetals(const Structure& structure, double offset) {
    if (offset == 0) {
        return findRange(structure.space, structure, structure.torus);
    }
    PermittivityRange range =
        findRange(structure.space, {structure.permittivity.then([offset](double value) { return value + offset; })},
                  structure.torus);
    for (double* value : {&range.min, &range.max, &range.mean}) {
        *value -= offset;
    }
    return range;
}

/// The structure on the cell that its approximant, its supercell and its defects call for.
Structure onChosenCell(const std::shared_ptr<const Structure>& exact, const PermittivityField& background,
                       const StructureSpec& spec) {
    const bool hasDefect = std::ranges::any_of(spec.shapes, &ShapeSpec::once);
    const ChosenCell chosen = chooseCell(*exact, spec, hasDefect);
    Structure crystal = crystalOf(exact, chosen.approximant);
    crystal.phasonStrain = chosen.approximant.phasonStrain;
    crystal.repeats = chosen.repeats;
    crystal.hasDefect = hasDefect;
    if (hasDefect) {
        const Torus cell{crystal.torus.generators, chosen.approximant.windings.transpose()};
        crystal.shapes = placeShapesOnCell(spec, exact->space, exact->torus, cell);
        crystal.setField(overlay(background.changed([&](const auto& function) { return cell.pullBack(function); }),
                                 crystal.shapes, softEdgeOf(spec, exact->space.constants)));
        crystal.range = rangeWithMetals(crystal, spec.metalOffset);
        // A search could miss one small shape in a large cell.
        for (const PlacedShape& shape : crystal.shapes) {
            const Vector3 values = principalValues(shape.material.permittivity().real());
            crystal.range.min = std::min(crystal.range.min, values(0));
            crystal.range.max = std::max(crystal.range.max, values(2));
        }
    }
    return crystal;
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

std::optional<Vector3> Structure::slowBeat() const {
    const Eigen::Matrix3Xd& columns = space.projection;
    for (Size one = 0; one < columns.cols() && !isPeriodic(); ++one) {
        for (Size other = 0; other < one; ++other) {
            const Vector3 beat =
                columns.col(one) - std::copysign(1.0, columns.col(one).dot(columns.col(other))) * columns.col(other);
            if (const double degrees = beat.norm() / columns.col(one).norm() * 180 / pi;
                degrees > 1e-9 && degrees < 0.999) {
                return beat;
            }
        }
    }
    return std::nullopt;
}

double Structure::braggLength() const {
    if (knownBraggLength > 0) {
        return knownBraggLength;
    }
    if (exact) {
        return exact->braggLength();
    }
    // A tiling's strong peaks are sums of several columns, and lie about where a close packing's would.
    return space.tiling
               ? std::array{1.0, 1.1, 1.1}[dimension() - 1] * std::pow(space.tiling->density, 1.0 / dimension())
               : torus.generators.lazyProduct(torus.embedding.cast<double>()).colwise().norm().maxCoeff();
}

TorusPoint Structure::registerPoint() const {
    if (space.sublattices.size() < 2 || isPeriodic()) {
        return {};
    }
    // Each lattice is known by its first shape, or else by its own origin.
    Eigen::VectorXd angles(space.axes());
    for (std::size_t number = 0; number < space.sublattices.size(); ++number) {
        const Sublattice& lattice = space.sublattices[number];
        auto own = angles.segment(lattice.firstAxis, lattice.axes());
        own = lattice.origin.head(lattice.axes());
        if (const auto first = std::ranges::find(shapes, number, &PlacedShape::lattice); first != shapes.end()) {
            Vector3 sum = Vector3::Zero();
            for (const Vector3& middle : first->middles) {
                sum += middle;
            }
            own = space.projection.middleCols(lattice.firstAxis, lattice.axes()).transpose().lazyProduct(sum) * twoPi /
                  static_cast<double>(first->middles.size());
        }
    }
    // Where the moiré is periodic a shift changes it, and only the rest of that can be undone.
    const Eigen::MatrixXd rows = torus.embedding.cast<double>();
    TorusPoint reduced{};
    Eigen::VectorXd::Map(reduced.data(), rank()) =
        Eigen::MatrixXd(rows.lazyProduct(rows.transpose())).ldlt().solve(Eigen::MatrixXd(rows.lazyProduct(angles)));
    return torus.givenPoint(reduced);
}

// The larger of the relative changes in the means of ε and of 1/ε, for two materials.
double Structure::errorFromFill() const {
    return fillError * (range.max - range.min) / std::min(range.mean, range.max + range.min - range.mean);
}

double Structure::siteDensity() const {
    if (exact) {
        return exact->siteDensity();
    }
    if (space.tiling) {
        return space.tiling->density;
    }
    if (space.pointSet) {
        return space.pointSet->density();
    }
    const bool onLattice = !space.sublattices.empty() && space.sublattices[0].axes() == dimension();
    return onLattice ? volumeOfCell(space.sublattices[0].reciprocal) : std::pow(braggLength(), dimension());
}

std::string Structure::rankInWords() const {
    if (exact) {
        return fmt::format("{}, with {:.0f} sites in its cell",
                           isApproximant() ? "a periodic approximant" : "a supercell",
                           siteDensity() / volumeOfCell(torus.generators));
    }
    if (space.pointSet) {
        return fmt::format("periodic, with {} points in its cell", space.pointSet->points.size());
    }
    const std::string own = permittivity.axes.empty() ? "uniform"
                            : hasIdleColumns          ? "periodic, since ε ignores some columns of P"
                                                      : "periodic";
    return isPeriodic()     ? own
           : hasIdleColumns ? fmt::format("{}, but solved in rank {}", own, rank())
                            : fmt::format("quasiperiodic, rank {}", rank());
}

ParentSpace parentSpaceOf(const StructureSpec& spec, const Constants& constants) {
    if (spec.kind == StructureSpec::Kind::Stack) {
        return {Eigen::Matrix3d::Identity(), {}, constants};
    }
    ParentSpace space = spec.hasLattices()                          ? latticeSpace(spec, constants)
                        : spec.kind == StructureSpec::Kind::Formula ? inferredSpace(spec, constants)
                        : spec.kind == StructureSpec::Kind::Tiling  ? tilingSpace(spec, constants)
                        : spec.kind == StructureSpec::Kind::Points  ? pointsSpace(spec, constants)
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
    const ParentSpace& space = structure.space;
    PermittivityField background;
    if (spec.epsilonFile.empty()) {
        const std::string key = structureKeys::epsilon.name;
        background = fieldOfFormulas(key, spec.epsilon, space);
        const std::vector<std::string> entries = entriesOfPermittivity(key, splitComplex(spec.epsilon, constants).real);
        structure.sharp =
            std::ranges::any_of(entries, [&](const std::string& entry) { return space.parse(key, entry).mayJump(); });
        addOutlinesOfFormulas(background, key, entries, space);
    } else {
        structure.grid = readPermittivityGrid(spec.epsilonFile);
        background = interpolated(structure.grid, space, spec.latticeIsGiven);
        structure.sharp = true;
    }
    structure.sharp = structure.sharp || (!spec.shapes.empty() && softEdgeOf(spec, constants) == 0);
    structure.relations = findRelations(space.projection);
    structure.torus = Torus::reduced(space.projection, structure.relations);
    structure.span = spanOf(space.projection);
    const double softEdge = softEdgeOf(spec, constants);
    structure.shapes = placeShapes(spec, space, structure.torus, space.projection);
    structure.setField(overlay(background, structure.shapes, softEdge));
    if (space.tiling) {
        structure.fieldCutBy = [background, spec, space, softEdge,
                                torus = structure.torus](const Eigen::Matrix3Xd& cut) {
            return overlay(background, placeShapes(spec, space, torus, cut), softEdge);
        };
    }
    dropIdleAxes(structure, spec);
    structure.knownBraggLength = braggLengthOfLattices(structure);
    structure.range = rangeWithMetals(structure, spec.metalOffset);
    if ((spec.approximant == 0 || structure.isPeriodic()) && spec.supercell.empty() &&
        std::ranges::none_of(spec.shapes, &ShapeSpec::once)) {
        return structure;
    }
    return onChosenCell(std::make_shared<const Structure>(std::move(structure)), background, spec);
}

} // namespace quasiscope
