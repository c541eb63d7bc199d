#include "core/structure/structure_keys.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

Keys bindShape(const Entries& entries, ShapeSpec& shape) {
    Binder bind(entries);
    bind(shapeKeys::kind, shape.kind);
    bind(shapeKeys::lattice, shape.lattice);
    bind(shapeKeys::centre, shape.centre);
    bind(shapeKeys::radius, shape.radius);
    bind(shapeKeys::axis, shape.axis);
    bind(shapeKeys::height, shape.height);
    bind(shapeKeys::size, shape.size);
    bind(shapeKeys::formula, shape.formula);
    bind(shapeKeys::fill, shape.fill);
    bind(shapeKeys::along, shape.along);
    bind(shapeKeys::epsilon, shape.epsilon);
    return bind.keys;
}

Keys bindStructure(const Entries& entries, StructureSpec& spec) {
    Binder bind(entries);
    const auto bindLattice = [&](const structureKeys::LatticeKeys& keys, LatticeSpec& lattice) {
        bind(keys.kind, lattice.kind);
        bind(keys.b, lattice.b);
        bind(keys.c, lattice.c);
    };
    bind(structureKeys::kind, spec.kind);
    bind(structureKeys::epsilon, spec.epsilon);
    bind.keys.push_back(&structureKeys::shapes);
    bind(structureKeys::softEdge, spec.softEdge);
    bindLattice(structureKeys::first, spec.lattice);
    bindLattice(structureKeys::second, spec.secondLattice);
    bind(structureKeys::eulerDegrees, spec.eulerDegrees);
    bind(structureKeys::ratio, spec.ratio);
    bind(structureKeys::shift, spec.shift);
    bind.keys.push_back(&structureKeys::projection);
    bind(structureKeys::tiling, spec.tiling);
    bind(structureKeys::approximant, spec.approximant);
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
    if (!entries.has(structureKeys::lattice2)) {
        spec.secondLattice = spec.lattice;
    }
    for (const Value& column : entries.value(structureKeys::projection).items) {
        spec.projection.push_back(column.vector());
    }
    std::ranges::transform(shapes, std::back_inserter(spec.shapes), shapeSpecOf);
    return spec;
}

} // namespace quasiscope
