#include "core/design/design_reader.h"

#include "core/design/value_reader.h"
#include "core/model/formulas/formula_text.h"

#include "core/model/layer_keys.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr std::size_t maxParameters = 200;

/// Checked before the other keys, since a newer format may have new ones.
void requireKnownFormat(const toml::table& root) {
    const Key& key = designKeys::format;
    if (const toml::node* node = root.get(spellingIn(root, key.name))) {
        const int format = readInteger(key.name, *node, 1, static_cast<int>(key.limits.high));
        if (format > designFormat) {
            throw InputError(
                key.name,
                fmt::format("This design has format {}, and this Quasiscope reads up to {}. Use a newer Quasiscope.",
                            format, designFormat));
        }
    }
}

void readParameters(const TableReader& top, Design& design) {
    std::vector<std::pair<toml::source_position, Parameter>> found;
    for (const auto& [key, value] : top.freeTable("parameters")) {
        const std::string name(key.str());
        found.push_back({key.source().begin, {name, readTyped("parameters." + name, value)}});
    }
    if (found.size() > maxParameters) {
        throw InputError("parameters",
                         fmt::format("There are more parameters than the limit of {}. Remove some.", maxParameters));
    }
    std::ranges::sort(found, [](const auto& a, const auto& b) { return a.first < b.first; });
    std::vector<std::string> names;
    for (const auto& [position, parameter] : found) {
        design.parameters.push_back(parameter);
        names.push_back(parameter.name);
    }
    const TableReader sliders = top.child("sliders", names);
    for (const std::string& name : names) {
        if (const toml::node* node = sliders.find(name)) {
            const std::string key = sliders.keyOf(name);
            const toml::array& ends = readList(key, *node, 2, 2, "[0, 1]");
            design.sliders[lowerCase(name)] = {readTyped(key, ends[0]), readTyped(key, ends[1])};
        }
    }
}

Entries readShape(const toml::node& node, const std::string& path) {
    const TableReader table(node.as_table(), path + ".", shortNamesOf(shapeKeys::all()));
    Entries shape;
    readEntries(table, shapeKeys::all(), shape);
    if (!shape.has(shapeKeys::kind)) {
        throw InputError(
            path, fmt::format("Each shape is a table that names its kind, as in {}.", structureKeys::shapes.example));
    }
    refuseInapplicable(table, shapeKeys::all(), shape);
    return shape;
}

std::vector<Entries> readShapes(const TableReader& table) {
    const std::string name = structureKeys::shapes.shortName();
    std::vector<Entries> shapes;
    if (const toml::node* list = table.find(name)) {
        for (const toml::node& shape : *list->as_array()) {
            shapes.push_back(readShape(shape, fmt::format("{}[{}]", table.keyOf(name), shapes.size())));
        }
    }
    return shapes;
}

void requireProjection(const TableReader& table, const Entries& entries) {
    using namespace structureKeys;
    if (!entries.hasAny({&projection, &tiling}) && entries.ruledOutBy(tiling) == nullptr) {
        throw InputError(table.keyOf(tiling.shortName()), fmt::format("A tiling needs a name or a P. Choose from {}.",
                                                                      fmt::join(tiling.optionNames(), ", ")));
    }
    if (!entries.hasAny({&projection, &tiling}) && entries.ruledOutBy(projection) == nullptr) {
        throw InputError(table.keyOf(projection.shortName()),
                         "A projection needs P. Add three rows of numbers: P = [[…], […], […]].");
    }
}

LayerSpec readLayer(const toml::node& node, std::size_t number) {
    const Keys keys = layerKeys::all() + layerKeys::borrowed();
    const TableReader table(node.as_table(), layerKeys::prefixOf(number), shortNamesOf(keys));
    LayerSpec layer;
    readEntries(table, keys, layer.entries);
    for (const Key* key : {&layerKeys::thickness, &layerKeys::epsilon}) {
        if (!layer.entries.has(*key)) {
            throw InputError(
                table.keyOf(key->shortName()),
                fmt::format("This is missing. Each layer is a table with a thickness and an epsilon, as in {}.",
                            structureKeys::layers.example));
        }
    }
    layer.shapes = readShapes(table);
    // The list itself says how many there are.
    layer.entries.set(structureKeys::shapes, {});
    Entries pattern = patternEntriesOf(layer);
    if (pattern.choice<StructureSpec::Kind>(structureKeys::kind) == StructureSpec::Kind::Stack) {
        throw InputError(table.keyOf("kind"), "A layer cannot be a stack. List its layers among the others.");
    }
    if (pattern.has(layerKeys::lattice)) {
        pattern.set(structureKeys::lattice, pattern.value(layerKeys::lattice));
    }
    refuseInapplicable(table, layerKeys::borrowed() + Keys{&structureKeys::lattice}, pattern);
    requireProjection(table, pattern);
    return layer;
}

void readStack(const TableReader& table, Design& design) {
    using namespace structureKeys;
    for (const Key* key : {&epsilon, &shapes, &softEdge, &approximant, &supercell}) {
        if (design.has(*key)) {
            throw InputError(key->name, "In a stack this belongs to a layer. Move it into one of structure.layers.");
        }
    }
    if (!design.has(layers)) {
        throw InputError(layers.name,
                         fmt::format("A stack needs layers. Add a line such as layers = {}.", layers.example));
    }
    design.structure = structureSpecOf(design);
    for (const toml::node& layer : *table.find(layers.shortName())->as_array()) {
        design.structure.layers.push_back(readLayer(layer, design.structure.layers.size()));
    }
}

void readStructure(const TableReader& top, Design& design) {
    using namespace structureKeys;
    const TableReader table = top.child("structure", shortNamesOf(all()));
    // A free-form search makes its own structure, and starts from empty space.
    if (!table.exists() && top.freeTable("optimise").contains(spellingIn(top.freeTable("optimise"), "symmetry"))) {
        design.set(kind, {kind.nameOf(StructureSpec::Kind::Crystal)});
        design.set(epsilon, {"1"});
        design.structure = structureSpecOf(design);
        return;
    }
    if (!table.exists()) {
        throw InputError("structure", "The design has no [structure] table. Add one, with a kind and an epsilon.");
    }
    readEntries(table, all(), design);
    if (!design.has(kind) && design.has(layers)) {
        design.set(kind, {kind.nameOf(StructureSpec::Kind::Stack)});
    }
    if (!design.has(kind) && design.hasAny({&projection, &tiling})) {
        design.set(kind,
                   {kind.nameOf(design.has(tiling) ? StructureSpec::Kind::Tiling : StructureSpec::Kind::Projection)});
    }
    if (!design.has(kind) && design.hasAny({&points, &pointsFile, &pattern})) {
        design.set(kind, {kind.nameOf(StructureSpec::Kind::Points)});
    }
    if (!design.has(kind) && design.hasAny({&vectors, &supercell, &epsilonFile}) && !hasSecondLattice(design)) {
        design.set(kind, {kind.nameOf(StructureSpec::Kind::Crystal)});
    }
    if (!design.has(lattice2) && design.hasAny({&b2, &c2, &angle2})) {
        design.set(lattice2, design.value(lattice));
    }
    refuseInapplicable(table, all(), design);
    if (design.choice<StructureSpec::Kind>(kind) == StructureSpec::Kind::Stack) {
        readStack(table, design);
        return;
    }
    if (!design.hasAny({&epsilon, &epsilonFile})) {
        throw InputError(epsilon.name, "The permittivity is missing. Add a line such as epsilon = 1 for the background "
                                       "of shapes, or epsilon = \"4 + cos(x1)\".");
    }
    requireProjection(table, design);
    design.shapes = readShapes(table);
    design.structure = structureSpecOf(design, design.shapes);
}

void readTable(const TableReader& top, const Keys& keys, Design& design) {
    const TableReader table = top.child(keys.front()->table(), shortNamesOf(keys));
    readEntries(table, keys, design);
    refuseInapplicable(table, keys, design);
    if (table.exists()) {
        design.tables.push_back(keys.front()->table());
    }
}

} // namespace

Design readDesign(const std::string& text, const Keys& keys) {
    const toml::table root = parseToml(text);
    requireKnownFormat(root);
    // The top of the file comes first, and the keys of a table stand together.
    std::vector<Keys> tables;
    for (const Key* key : keys) {
        (tables.empty() || tables.back().front()->table() != key->table() ? tables.emplace_back() : tables.back())
            .push_back(key);
    }
    const Keys topKeys = tables.front();
    tables.erase(tables.begin());
    std::vector<std::string> known = shortNamesOf(topKeys);
    known.insert(known.end(), {"parameters", "sliders"});
    std::ranges::transform(tables, std::back_inserter(known), [](const Keys& table) { return table.front()->table(); });

    const TableReader top(&root, "", known);
    Design design;
    design.text = text;
    readEntries(top, topKeys, design);
    readParameters(top, design);
    for (const Keys& table : tables) {
        if (table == structureKeys::all()) {
            readStructure(top, design);
        } else {
            readTable(top, table, design);
        }
    }
    design.view = viewSettingsOf(design);
    return design;
}

} // namespace quasiscope
