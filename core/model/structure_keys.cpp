#include "core/model/structure_keys.h"

#include "core/model/materials/permittivity_grid.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

Keys bindShape(const Entries& entries, ShapeSpec& shape) {
    Binder bind(entries);
    bind(shapeKeys::kind, shape.kind);
    bind(shapeKeys::lattice, shape.lattice);
    bind(shapeKeys::once, shape.once);
    bind(shapeKeys::centre, shape.centre);
    bind(shapeKeys::radius, shape.radius);
    bind(shapeKeys::axis, shape.axis);
    bind(shapeKeys::height, shape.height);
    bind(shapeKeys::size, shape.size);
    bind(shapeKeys::vertices, shape.vertices);
    bind(shapeKeys::eulerDegrees, shape.eulerDegrees);
    bind(shapeKeys::formula, shape.formula);
    bind(shapeKeys::fill, shape.fill);
    bind(shapeKeys::along, shape.along);
    bind(shapeKeys::file, shape.file);
    bind(shapeKeys::layer, shape.layer);
    bind(shapeKeys::cell, shape.cell);
    bind(shapeKeys::epsilon, shape.epsilon);
    return bind.keys;
}

Keys bindStructure(const Entries& entries, StructureSpec& spec) {
    Binder bind(entries);
    const auto bindLattice = [&](const structureKeys::LatticeKeys& keys, LatticeSpec& lattice) {
        bind(keys.kind, lattice.kind);
        bind(keys.b, lattice.b);
        bind(keys.c, lattice.c);
        bind(keys.angle, lattice.angle);
        bind(keys.vectors, lattice.vectors);
    };
    bind(structureKeys::kind, spec.kind);
    bind(structureKeys::epsilon, spec.epsilon);
    bind(structureKeys::epsilonFile, spec.epsilonFile);
    bind.keys.push_back(&structureKeys::shapes);
    bind(structureKeys::softEdge, spec.softEdge);
    bindLattice(structureKeys::first, spec.lattice);
    bindLattice(structureKeys::second, spec.secondLattice);
    bind(structureKeys::eulerDegrees, spec.eulerDegrees);
    bind(structureKeys::ratio, spec.ratio);
    bind(structureKeys::shift, spec.shift);
    bind(structureKeys::projection, spec.projection);
    bind(structureKeys::tiling, spec.tiling);
    bind(structureKeys::phason, spec.phason);
    bind(structureKeys::points, spec.points.listed);
    bind(structureKeys::pointsFile, spec.points.file);
    bind(structureKeys::pattern, spec.points.pattern);
    bind(structureKeys::count, spec.points.count);
    bind(structureKeys::chi, spec.points.chi);
    bind(structureKeys::seed, spec.points.seed);
    bind(structureKeys::network, spec.network);
    bind(structureKeys::approximant, spec.approximant);
    bind(structureKeys::supercell, spec.supercell);
    bind.keys.push_back(&structureKeys::layers);
    bind(structureKeys::above, spec.above);
    bind(structureKeys::below, spec.below);
    return bind.keys;
}

} // namespace

const Keys& structureKeys::all() {
    static const Keys keys = keysBoundBy(bindStructure);
    return keys;
}

const Keys& shapeKeys::all() {
    static const Keys keys = keysBoundBy(bindShape);
    return keys;
}

std::string shapeKeys::pathOf(std::size_t shape, const Key& key) {
    return fmt::format("{}[{}].{}", structureKeys::shapes.name, shape, key.shortName());
}

ShapeSpec shapeSpecOf(const Entries& shape) {
    ShapeSpec spec;
    bindShape(shape, spec);
    return spec;
}

StructureSpec structureSpecOf(const Entries& entries, const std::vector<Entries>& shapes) {
    StructureSpec spec;
    bindStructure(entries, spec);
    if (!entries.hasAny({&structureKeys::lattice2, &structureKeys::vectors2})) {
        spec.secondLattice = spec.lattice;
    }
    spec.latticeIsGiven = entries.hasAny({&structureKeys::lattice, &structureKeys::vectors});
    spec.fileStamp = stampOfGridFile(spec.epsilonFile) + stampOfGridFile(spec.points.file);
    std::ranges::transform(shapes, std::back_inserter(spec.shapes), shapeSpecOf);
    return spec;
}

} // namespace quasiscope
