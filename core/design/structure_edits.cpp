#include "core/design/structure_edits.h"

#include "core/design/choice_names.h"
#include "core/design/design_reader.h"
#include "core/design/design_text.h"
#include "core/structure/moire.h"
#include "core/studies/sweep/sweep.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

using Kind = StructureSpec::Kind;

std::string withOnlyKind(std::string text, Kind kind) {
    for (const char* key : {"lattice", "b", "c", "lattice2", "b2", "c2", "euler_deg", "ratio", "shift", "P"}) {
        text = withoutKey(text, fmt::format("structure.{}", key));
    }
    return withValue(text, "structure.kind", tomlString(nameOf(kind)));
}

/// The design with each formula in x1…xn alone, so that it no longer needs its lattices or its present P.
std::string withPlainFormulas(std::string text, const Design& design) {
    const ParentSpace space = parentSpaceOf(design.structure, evaluateParameters(design.parameters));
    const auto plain = [&](const std::string& key, const std::string& formula) {
        return design.structure.hasLattices() ? spellOutSublattices(space, formula) : space.lift(key, formula);
    };
    std::vector<ShapeSpec> shapes = design.structure.shapes;
    for (ShapeSpec& shape : shapes) {
        if (shape.kind != ShapeSpec::Kind::LevelSet) {
            throw InputError("structure.P", "Spheres, cylinders and blocks sit on lattices, which a general projection "
                                            "lacks. Remove them first, or change the lattice instead.");
        }
        shape.formula = plain("structure.shapes", shape.formula);
    }
    for (auto [key, formulas] :
         {std::pair(design.source.isCurl ? "source.curl_of" : "source.g", design.source.formulas),
          std::pair("source.exact", design.source.exact)}) {
        if (formulas) {
            std::ranges::for_each(*formulas, [&, name = key](std::string& formula) { formula = plain(name, formula); });
            text = withValue(text, key, tomlTypedList(*formulas));
        }
    }
    return withValue(withShapeList(text, shapes), "structure.epsilon",
                     tomlString(plain("structure.epsilon", design.structure.epsilon)));
}

} // namespace

std::string withShapeList(const std::string& text, const std::vector<ShapeSpec>& shapes) {
    using enum ShapeSpec::Kind;
    const ShapeSpec usual;
    std::string lines;
    for (const ShapeSpec& shape : shapes) {
        std::vector<std::string> entries{"shape = " + tomlString(nameOf(shape.kind))};
        const auto add = [&](bool applies, const char* name, const std::string& value) {
            if (applies && value != tomlTyped("")) {
                entries.push_back(fmt::format("{} = {}", name, value));
            }
        };
        add(shape.kind != LevelSet && shape.lattice != usual.lattice, "lattice", fmt::to_string(shape.lattice));
        add(shape.kind != LevelSet && shape.centre != usual.centre, "center", tomlTypedList(shape.centre));
        add(shape.kind == Sphere || shape.kind == Cylinder, "radius", tomlTyped(shape.radius));
        add(shape.kind == Cylinder && shape.axis != usual.axis, "axis", tomlTypedList(shape.axis));
        add(shape.kind == Cylinder, "height", tomlTyped(shape.height));
        add(shape.kind == Block, "size", tomlTypedList(shape.size));
        add(shape.kind == LevelSet, "formula", tomlTyped(shape.formula));
        add(shape.kind == LevelSet, "fill", tomlTyped(shape.fill));
        add(true, "epsilon", tomlTyped(shape.epsilon));
        lines += fmt::format("  {{ {} }},\n", fmt::join(entries, ", "));
    }
    return shapes.empty() ? withoutKey(text, "structure.shapes")
                          : withValue(text, "structure.shapes", fmt::format("[\n{}]", lines));
}

std::string withProjection(const std::string& text, const std::vector<TypedVector>& columns) {
    const Design design = parseDesign(text);
    const std::string edited = design.structure.kind == Kind::Projection
                                   ? text
                                   : withOnlyKind(withPlainFormulas(text, design), Kind::Projection);
    std::string rows;
    for (int row = 0; row < 3; ++row) {
        std::vector<std::string> entries(columns.size());
        std::ranges::transform(columns, entries.begin(), [&](const TypedVector& column) { return column[row]; });
        rows += fmt::format("  {},\n", tomlTypedList(entries));
    }
    return withValue(edited, "structure.P", fmt::format("[\n{}]", rows));
}

std::string withKind(const std::string& text, Kind kind) {
    const Design design = parseDesign(text);
    if (kind == design.structure.kind) {
        return text;
    }
    if (kind == Kind::Projection) {
        return withProjection(
            text, typedColumns(parentSpaceOf(design.structure, evaluateParameters(design.parameters)).projection));
    }
    std::string edited = withOnlyKind(text, kind);
    const bool keepsLattice = design.structure.hasLattices() && kind != Kind::Formula;
    std::vector<ShapeSpec> shapes = design.structure.shapes;
    std::erase_if(shapes, [&](const ShapeSpec& shape) {
        return !keepsLattice || shape.lattice == 2 || shape.kind == ShapeSpec::Kind::LevelSet;
    });
    edited = withShapeList(edited, shapes);
    if (keepsLattice) {
        edited = withValue(edited, "structure.lattice", tomlString(nameOf(design.structure.lattice.kind)));
    }
    if (kind == Kind::Moire) {
        edited = withValue(edited, "structure.euler_deg", "[20, 0, 0]");
    }
    const char* epsilon = !shapes.empty()         ? "1"
                          : kind == Kind::Moire   ? "4 + 0.25*(v1 + v2)"
                          : kind == Kind::Crystal ? "4 + 0.5*v1"
                                                  : "4 + cos(x) + cos(sqrt(2)*x)";
    return withValue(edited, "structure.epsilon", tomlString(epsilon));
}

std::string sweptAssignment(const Design& design, const std::string& parameter, double value) {
    const std::string key = keyOfSwept(design, parameter);
    return key + "=" +
           (key == "structure.euler_deg"
                ? tomlTypedList(withSweptValue(design, parameter, value).structure.eulerDegrees)
                : fmt::to_string(value));
}

std::vector<TypedVector> typedColumns(const Eigen::Matrix3Xd& matrix) {
    std::vector<TypedVector> columns;
    for (const auto& column : matrix.colwise()) {
        columns.push_back({fmt::to_string(column(0)), fmt::to_string(column(1)), fmt::to_string(column(2))});
    }
    return columns;
}

} // namespace quasiscope
