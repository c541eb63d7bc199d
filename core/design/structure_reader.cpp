#include "core/design/structure_reader.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

using Kind = StructureSpec::Kind;

/// Refuses any of the keys that is present although it does not apply, since it would silently do nothing.
void refuseUnless(bool applies, const TableReader& table, const Names& names, const std::string& what) {
    for (const std::string& name : names) {
        if (!applies && table.find(name) != nullptr) {
            throw InputError(table.keyOf(name),
                             fmt::format("This key does not apply to {}. Remove it, or change that.", what));
        }
    }
}

std::vector<TypedVector> readProjection(const toml::node& node) {
    const toml::array& rows = readList("structure.P", node, 3, 3, "[[1, \"sqrt(2)\"], [0, 0], [0, 0]]");
    std::vector<TypedVector> columns;
    for (std::size_t row = 0; row < 3; ++row) {
        const std::string key = fmt::format("structure.P[{}]", row);
        const toml::array& entries = readList(key, rows[row], 1, maxAxes, "[1, 0, \"sqrt(2)\"]");
        if (row > 0 && entries.size() != columns.size()) {
            throw InputError(key, fmt::format("This row has {} entries and the first has {}. Make them equally long.",
                                              entries.size(), columns.size()));
        }
        columns.resize(entries.size());
        for (std::size_t column = 0; column < entries.size(); ++column) {
            columns[column][row] = readTyped(fmt::format("{}[{}]", key, column), entries[column]);
        }
    }
    return columns;
}

LatticeSpec readLattice(const TableReader& table, const std::string& suffix, LatticeKind usual) {
    using enum LatticeKind;
    LatticeSpec lattice{usual};
    table.choice("lattice" + suffix, lattice.kind);
    const std::string what = fmt::format("the lattice \"{}\"", nameOf(lattice.kind));
    refuseUnless(lattice.kind == Orthorhombic, table, {"b" + suffix}, what);
    refuseUnless(lattice.kind == Orthorhombic || lattice.kind == Tetragonal || lattice.kind == Hexagonal, table,
                 {"c" + suffix}, what);
    table.typed("b" + suffix, lattice.b);
    table.typed("c" + suffix, lattice.c);
    return lattice;
}

ShapeSpec readShape(const toml::node& node, std::size_t number) {
    using enum ShapeSpec::Kind;
    const std::string key = fmt::format("structure.shapes[{}]", number);
    const TableReader table(
        node.as_table(), key + ".",
        {"shape", "epsilon", "lattice", "center", "radius", "axis", "height", "size", "formula", "fill"});
    if (table.find("shape") == nullptr) {
        throw InputError(
            key,
            R"(Each shape is a table that names its kind, such as { shape = "sphere", radius = 0.25, epsilon = 12 }.)");
    }
    ShapeSpec shape;
    table.choice("shape", shape.kind);
    const std::string what = fmt::format("the shape \"{}\"", nameOf(shape.kind));
    refuseUnless(shape.kind != LevelSet, table, {"lattice", "center"}, what);
    refuseUnless(shape.kind == Sphere || shape.kind == Cylinder, table, {"radius"}, what);
    refuseUnless(shape.kind == Cylinder, table, {"axis", "height"}, what);
    refuseUnless(shape.kind == Block, table, {"size"}, what);
    refuseUnless(shape.kind == LevelSet, table, {"formula", "fill"}, what);
    table.typed("epsilon", shape.epsilon);
    table.integer("lattice", 1, 2, shape.lattice);
    table.vector("center", shape.centre);
    table.typed("radius", shape.radius);
    table.vector("axis", shape.axis);
    table.typed("height", shape.height);
    table.vector("size", shape.size);
    table.typed("formula", shape.formula);
    table.typed("fill", shape.fill);
    return shape;
}

} // namespace

StructureSpec readStructure(const TableReader& top) {
    constexpr std::size_t mostShapes = 200;
    const TableReader table = top.child("structure", {"kind", "epsilon", "shapes", "soft_edge", "lattice", "b", "c",
                                                      "lattice2", "b2", "c2", "euler_deg", "ratio", "shift", "P"});
    if (!table.exists()) {
        throw InputError("structure", "The design has no [structure] table. Add one, with a kind and an epsilon.");
    }
    StructureSpec spec;
    spec.kind = table.find("P") != nullptr ? Kind::Projection : Kind::Moire;
    table.choice("kind", spec.kind);
    const std::string what = fmt::format("the kind \"{}\"", nameOf(spec.kind));
    refuseUnless(spec.hasLattices(), table, {"lattice", "b", "c"}, what);
    refuseUnless(spec.kind == Kind::Moire, table, {"lattice2", "b2", "c2", "euler_deg", "ratio", "shift"}, what);
    refuseUnless(spec.kind == Kind::Projection, table, {"P"}, what);

    table.typed("epsilon", spec.epsilon);
    if (spec.epsilon.empty()) {
        throw InputError("structure.epsilon",
                         "The permittivity is missing. Add a line such as epsilon = \"4 + cos(x1)\".");
    }
    table.typed("soft_edge", spec.softEdge);
    if (const toml::node* node = table.find("shapes")) {
        for (const toml::node& shape : readList("structure.shapes", *node, 0, mostShapes,
                                                R"([{ shape = "sphere", radius = 0.25, epsilon = 12 }])")) {
            spec.shapes.push_back(readShape(shape, spec.shapes.size()));
        }
    }
    spec.lattice = readLattice(table, "", LatticeKind::Cubic);
    if (table.find("lattice2") != nullptr || table.find("b2") != nullptr || table.find("c2") != nullptr) {
        spec.secondLattice = readLattice(table, "2", spec.lattice.kind);
    }
    table.vector("euler_deg", spec.eulerDegrees);
    table.typed("ratio", spec.ratio);
    table.vector("shift", spec.shift);
    if (spec.kind == Kind::Projection) {
        if (table.find("P") == nullptr) {
            throw InputError("structure.P", "A projection needs P. Add three rows of numbers: P = [[…], […], […]].");
        }
        spec.projection = readProjection(*table.find("P"));
    }
    return spec;
}

} // namespace quasiscope
