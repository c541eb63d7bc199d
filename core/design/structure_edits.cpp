#include "core/design/structure_edits.h"

#include "core/design/design_text.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/lattices/moire.h"
#include "core/model/point_sets/point_set.h"

#include "core/model/layer_keys.h"
#include "core/model/materials/plain_permittivity.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

using Kind = StructureSpec::Kind;

std::string withOnlyKind(std::string text, Kind kind) {
    for (const Key* key : structureKeys::all()) {
        text = key->need.key != nullptr ? withoutKey(text, key->name) : text;
    }
    return withEntry(withoutKey(text, structureKeys::supercell.name), structureKeys::kind,
                     {structureKeys::kind.nameOf(kind)});
}

std::string tomlOfShape(const Entries& shape) {
    std::vector<std::string> entries;
    for (const Key* key : shapeKeys::all()) {
        if (shape.ruledOutBy(*key) == nullptr && shape.value(*key) != Entries().value(*key)) {
            entries.push_back(fmt::format("{} = {}", key->shortName(), tomlOf(*key, shape.value(*key))));
        }
    }
    return fmt::format("{{ {} }}", fmt::join(entries, ", "));
}

/// A matrix is kept by columns, and typed by rows.
std::string tomlOfColumns(const Value& columns) {
    std::vector<std::string> rows;
    for (std::size_t row = 0; row < 3; ++row) {
        std::vector<std::string> entries;
        std::ranges::transform(columns.items, std::back_inserter(entries),
                               [&](const Value& column) { return column.items[row].text; });
        rows.push_back(tomlTypedList(entries));
    }
    return tomlList(rows);
}

/// A planar crystal becomes a slab of itself, and anything else a slab with holes.
std::string asStack(const Design& design) {
    LayerSpec layer;
    layer.entries.set(layerKeys::thickness, {"0.3"});
    const bool isSlab = design.structure.kind == Kind::Crystal && design.has(structureKeys::lattice) &&
                        design.structure.lattice.isPlanar() && !design.shapes.empty();
    layer.entries.set(layerKeys::epsilon, {isSlab ? design.structure.epsilon : "4"});
    layer.entries.set(layerKeys::lattice, {isSlab ? design.typed(structureKeys::lattice) : "square"});
    layer.shapes = isSlab ? design.shapes : std::vector{usualCylinder("1")};
    std::string text = withOnlyKind(design.text, Kind::Stack);
    for (const char* bulk : {"structure.epsilon", "structure.shapes", "structure.soft_edge", "structure.approximant",
                             "basis", "modes", "view"}) {
        text = withoutKey(text, bulk);
    }
    return withValue(withLayerList(text, {layer}), "study", tomlString("transmission"));
}

/// Formulas keep the names of materials there, as they do those of parameters.
ParentSpace parentSpaceFor(const Design& design) {
    Constants constants = constantsOf(design);
    const NamedMaterials materials(design.materials, constants, permittivitiesOf(design.structure));
    for (const auto& [name, material] : materials.mentioned()) {
        constants[name] = 1;
    }
    return parentSpaceOf(design.structure, constants);
}

std::string tomlOfLayers(const std::vector<LayerSpec>& layers, std::size_t first, std::size_t end) {
    std::string lines;
    const std::string indent(2 * static_cast<std::size_t>(first < end ? layers[first].depth : 0), ' ');
    for (std::size_t place = first; place < end; place = endOfEntry(layers, place)) {
        const LayerSpec& layer = layers[place];
        const Entries pattern = layer.isGroup ? layer.entries : patternEntriesOf(layer);
        std::vector<std::string> entries;
        for (const Key* key : layer.isGroup ? groupKeys::all() : layerKeys::all() + layerKeys::borrowed()) {
            if (layer.entries.has(*key) && pattern.ruledOutBy(*key) == nullptr) {
                entries.push_back(fmt::format("{} = {}", key->shortName(),
                                              key->type == Key::Type::Matrix
                                                  ? tomlOfColumns(layer.entries.value(*key))
                                                  : tomlOf(*key, layer.entries.value(*key))));
            }
        }
        std::vector<std::string> shapes;
        std::ranges::transform(layer.shapes, std::back_inserter(shapes), tomlOfShape);
        if (layer.isGroup) {
            entries.push_back("layers = " + tomlOfLayers(layers, place + 1, endOfEntry(layers, place)));
        } else if (!shapes.empty()) {
            entries.push_back("shapes = " + tomlList(shapes));
        }
        lines += fmt::format("{}  {{ {} }},\n", indent, fmt::join(entries, ", "));
    }
    return fmt::format("[\n{}{}]", lines, indent);
}

/// The design with each formula in x1…xn alone, so that it no longer needs its lattices or its present P.
std::string withPlainFormulas(std::string text, const Design& design) {
    const ParentSpace space = parentSpaceFor(design);
    const auto plain = [&](const std::string& key, const std::string& formula) {
        return design.structure.hasLattices() ? spellOutSublattices(space, formula) : space.lift(key, formula);
    };
    std::vector<Entries> shapes = design.shapes;
    for (Entries& shape : shapes) {
        if (shape.ruledOutBy(shapeKeys::formula) != nullptr) {
            throw InputError(structureKeys::projection.name,
                             "Spheres, cylinders and other solids sit on lattices, which a general projection lacks. "
                             "Remove them first, or change the lattice instead.");
        }
        shape.set(shapeKeys::formula, {plain(structureKeys::shapes.name, shape.typed(shapeKeys::formula))});
    }
    for (auto [key, formulas] : design.all()) {
        if (key->type == Key::Type::Formulas) {
            for (Value& formula : formulas.items) {
                formula.text = plain(key->name, formula.text);
            }
            text = withEntry(text, *key, formulas);
        }
    }
    return withValue(
        withShapeList(text, shapes), structureKeys::epsilon.name,
        tomlString(withEachEntry(structureKeys::epsilon.name, design.structure.epsilon,
                                 [&](const std::string& entry) { return plain(structureKeys::epsilon.name, entry); })));
}

std::string withColumns(const std::string& text, const std::vector<TypedVector>& columns) {
    std::string rows;
    for (int row = 0; row < 3; ++row) {
        std::vector<std::string> entries(columns.size());
        std::ranges::transform(columns, entries.begin(), [&](const TypedVector& column) { return column[row]; });
        rows += fmt::format("  {},\n", tomlTypedList(entries));
    }
    return withValue(text, structureKeys::projection.name, fmt::format("[\n{}]", rows));
}

} // namespace

Entries usualCylinder(const std::string& epsilon) {
    Entries cylinder;
    cylinder.set(shapeKeys::kind, {shapeKeys::kind.nameOf(ShapeSpec::Kind::Cylinder)});
    cylinder.set(shapeKeys::radius, {"0.25"});
    cylinder.set(shapeKeys::epsilon, {epsilon});
    return cylinder;
}

std::string withShapeList(const std::string& text, const std::vector<Entries>& shapes) {
    std::string lines;
    for (const Entries& shape : shapes) {
        lines += fmt::format("  {},\n", tomlOfShape(shape));
    }
    return shapes.empty() ? withoutKey(text, structureKeys::shapes.name)
                          : withValue(text, structureKeys::shapes.name, fmt::format("[\n{}]", lines));
}

std::string withLayerList(const std::string& text, const std::vector<LayerSpec>& layers) {
    return withValue(text, structureKeys::layers.name, tomlOfLayers(layers, 0, layers.size()));
}

std::string withLattice(std::string text, const structureKeys::LatticeKeys& keys, const Key& key, const Value& value) {
    for (const Key* other : {&keys.kind, &keys.b, &keys.c, &keys.angle, &keys.vectors}) {
        text = other != &key && (&key == &keys.kind || !value.empty()) ? withoutKey(text, other->name) : text;
    }
    return withEntry(text, key, value);
}

std::string withProjection(const Design& design, const std::vector<TypedVector>& columns) {
    const std::string& text = design.text;
    const std::string edited = design.ruledOutBy(structureKeys::projection) == nullptr
                                   ? withoutKey(text, structureKeys::tiling.name)
                                   : withOnlyKind(withPlainFormulas(text, design), Kind::Projection);
    return withColumns(edited, columns);
}

std::string withPattern(std::string text, PointsSpec::Pattern chosen, int sites) {
    using namespace structureKeys;
    using enum PointsSpec::Pattern;
    for (const Key* key : {&points, &pointsFile, &pattern, &count, &vectors}) {
        text = withoutKey(text, key->name);
    }
    text = chosen != Stealthy ? withoutKey(text, chi.name) : text;
    text = withoutKey(text, chosen == Vogel ? seed.name : angle.name);
    if (chosen == None) {
        return withValue(withValue(withoutKey(text, seed.name), points.name, points.example), vectors.name,
                         "[[1, 0], [0, 1]]");
    }
    text = withEntry(withEntry(text, pattern, {pattern.nameOf(chosen)}), count, {fmt::to_string(sites)});
    return chosen == Stampfli ? text : withValue(text, vectors.name, cellForPattern(chosen, sites));
}

std::string withKind(const Design& design, Kind kind) {
    const std::string& text = design.text;
    if (kind == design.structure.kind) {
        return text;
    }
    if (kind == Kind::Stack) {
        return asStack(design);
    }
    if (design.isStack()) {
        // Only the parameters carry over, into a plain structure of the kind.
        Design plain;
        plain.text =
            withoutKey(withoutKey(withoutKey(withOnlyKind(text, Kind::Moire), "study"), "transmission"), "sweep");
        plain.text = withEntry(withoutKey(withoutKey(plain.text, "view"), "modes"), structureKeys::epsilon,
                               {"4 + 0.25*(v1 + v2)"});
        plain.structure.kind = kind == Kind::Moire ? Kind::Formula : Kind::Moire;
        return withKind(plain, kind);
    }
    if (kind == Kind::Tiling || kind == Kind::Points) {
        Entries rods;
        rods.set(shapeKeys::kind, {shapeKeys::kind.nameOf(ShapeSpec::Kind::Cylinder)});
        rods.set(shapeKeys::radius, {"0.18"});
        rods.set(shapeKeys::epsilon, {"12"});
        std::vector<Entries> solids = design.shapes;
        std::erase_if(solids, [](const Entries& entries) {
            const ShapeSpec shape = shapeSpecOf(entries);
            return shape.lattice != ShapeSpec::On::First || shape.kind == ShapeSpec::Kind::LevelSet;
        });
        // An accuracy that suits a smooth structure is out of a tiling's reach.
        std::string plain = withoutKey(withOnlyKind(text, kind), "modes.accuracy");
        plain = withShapeList(plain, solids.empty() ? std::vector{rods} : solids);
        if (solids.empty() || design.structure.epsilon.empty() ||
            design.structure.epsilon.find_first_of("vx") != std::string::npos) {
            plain = withEntry(plain, structureKeys::epsilon, {"1"});
        }
        if (kind == Kind::Points) {
            return withPattern(withoutKey(plain, structureKeys::approximant.name), PointsSpec::Pattern::Stampfli, 56);
        }
        return withEntry(plain, structureKeys::tiling, {structureKeys::tiling.nameOf(TilingKind::Penrose)});
    }
    if (kind == Kind::Projection && !design.structure.hasEdges()) {
        return withProjection(design, typedColumns(parentSpaceFor(design).projection));
    }
    std::string edited = withOnlyKind(text, kind);
    const bool keepsLattice = design.structure.hasLattices() && kind != Kind::Formula;
    std::vector<Entries> shapes = design.shapes;
    std::erase_if(shapes, [&](const Entries& entries) {
        const ShapeSpec shape = shapeSpecOf(entries);
        return !keepsLattice || shape.lattice != ShapeSpec::On::First || shape.kind == ShapeSpec::Kind::LevelSet;
    });
    edited = withShapeList(edited, shapes);
    if (keepsLattice) {
        using namespace structureKeys;
        for (const Key* key : {&lattice, &b, &c, &angle, &vectors}) {
            edited = design.has(*key) ? withEntry(edited, *key, design.value(*key)) : edited;
        }
    }
    if (kind == Kind::Projection) {
        const Eigen::Matrix3Xd projection = parentSpaceFor(design).projection;
        edited = withColumns(edited, typedColumns(projection));
    }
    if (kind == Kind::Moire) {
        edited = withValue(edited, structureKeys::eulerDegrees.name, "[20, 0, 0]");
    }
    const char* epsilon = !shapes.empty()            ? "1"
                          : kind == Kind::Moire      ? "4 + 0.25*(v1 + v2)"
                          : kind == Kind::Crystal    ? "4 + 0.5*v1"
                          : kind == Kind::Projection ? "4 + cos(x1)"
                                                     : "4 + cos(x) + cos(sqrt(2)*x)";
    return withValue(edited, structureKeys::epsilon.name, tomlString(epsilon));
}

std::vector<TypedVector> typedColumns(const Eigen::Matrix3Xd& matrix) {
    std::vector<TypedVector> columns;
    for (const auto& column : matrix.colwise()) {
        columns.push_back({fmt::to_string(column(0)), fmt::to_string(column(1)), fmt::to_string(column(2))});
    }
    return columns;
}

std::string withEulerAngles(const Design& design, const TypedVector& angles) {
    std::string text = design.text;
    TypedVector entries = design.structure.eulerDegrees;
    for (std::size_t angle = 0; angle < entries.size(); ++angle) {
        const auto named = std::ranges::find_if(design.parameters, [&](const Parameter& parameter) {
            return lowerCase(parameter.name) == lowerCase(entries[angle]);
        });
        // A formula replaces the name, which it may use itself.
        if (named != design.parameters.end() && !tomlTyped(angles[angle]).starts_with('"')) {
            text = withValue(text, "parameters." + named->name, tomlTyped(angles[angle]));
        } else {
            entries[angle] = angles[angle];
        }
    }
    return entries == design.structure.eulerDegrees
               ? text
               : withEntry(text, structureKeys::eulerDegrees, Value::listOf(entries));
}

} // namespace quasiscope
