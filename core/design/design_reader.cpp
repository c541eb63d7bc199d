#include "core/design/design_reader.h"

#include "core/design/value_reader.h"
#include "core/model/formulas/formula_text.h"

#include "core/model/formulas/unit_text.h"
#include "core/model/layer_keys.h"
#include "core/model/materials/material_library.h"
#include "core/model/materials/permittivity_grid.h"
#include "core/model/materials/plain_permittivity.h"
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

void readMaterials(const TableReader& top, Design& design) {
    using namespace materialKeys;
    for (const auto& [key, node] : top.freeTable("materials")) {
        const std::string path = fmt::format("materials.{}", key.str());
        const TableReader table(node.as_table(), path + '.', shortNamesOf(all()));
        Entries& entries = design.materials.emplace_back(MaterialSpec{std::string(key.str())}).entries;
        readEntries(table, all(), entries);
        const auto ways = std::ranges::count_if(Keys{&file, &epsilon, &materialKeys::index},
                                                [&](const Key* way) { return entries.has(*way); });
        if (ways != 1 || (entries.has(unit) && !entries.has(file)) ||
            (entries.has(extinction) && !entries.has(materialKeys::index))) {
            throw InputError(
                path, R"(Give a material in one way: as { file = "Au.yml" }, with a unit if the file has none; as )"
                      "{ epsilon = 2.25 }; or as { n = 1.5 }, with a k if it absorbs.");
        }
    }
    if (design.materials.size() > maxParameters) {
        throw InputError("materials",
                         fmt::format("There are more materials than the limit of {}. Remove some.", maxParameters));
    }
}

/// Notes what the results depend on beyond the design's own words: files, and the lattice constant.
void noteDependencies(Design& design) {
    bool isPhysical = std::ranges::any_of(design.parameters, hasUnits, &Parameter::value);
    const auto visit = [&](const Entries& entries) {
        for (const auto& [key, value] : entries.all()) {
            if (key == &shapeKeys::file || key == &materialKeys::file) {
                design.structure.fileStamp += stampOfGridFile(value.text);
                isPhysical = true;
            }
            isPhysical = isPhysical || (key->type != Key::Type::Text && key != &designKeys::latticeConstant &&
                                        hasUnits(value.spelt()));
        }
    };
    visit(design);
    std::ranges::for_each(design.shapes, visit);
    std::ranges::for_each(design.materials, visit, &MaterialSpec::entries);
    for (const LayerSpec& layer : design.structure.layers) {
        visit(layer.entries);
        std::ranges::for_each(layer.shapes, visit);
    }
    std::set<std::string> formulas = permittivitiesOf(design.structure);
    for (const MaterialSpec& material : design.materials) {
        formulas.insert(
            material.entries.fingerprint({&materialKeys::epsilon, &materialKeys::index, &materialKeys::extinction}));
    }
    for (const std::string& formula : formulas) {
        isPhysical = isPhysical || std::ranges::any_of(namesIn(lowerCase(formula)), [](const std::string& name) {
                         return libraryMaterialNamed(name) != nullptr;
                     });
    }
    design.physicalScale = isPhysical ? design.typed(designKeys::latticeConstant) : "";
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

LayerSpec readLayer(const toml::node& node, const std::string& prefix) {
    const Keys keys = layerKeys::all() + layerKeys::borrowed();
    const TableReader table(node.as_table(), prefix, shortNamesOf(keys));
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

void readLayers(const TableReader& owner, int depth, std::vector<LayerSpec>& layers) {
    constexpr int deepest = 8;
    const std::string name = groupKeys::layers.shortName();
    for (std::size_t place = 0; const toml::node& node : *owner.find(name)->as_array()) {
        const std::string prefix = fmt::format("{}[{}].", owner.keyOf(name), place++);
        const auto has = [&](const Key& key) {
            return node.is_table() && node.as_table()->contains(spellingIn(*node.as_table(), key.shortName()));
        };
        if (has(structureKeys::kind) ||
            !(has(groupKeys::layers) || has(groupKeys::repeat) || has(groupKeys::sequence))) {
            layers.push_back(readLayer(node, prefix));
            layers.back().depth = depth;
            continue;
        }
        const TableReader table(node.as_table(), prefix, shortNamesOf(groupKeys::all()));
        LayerSpec group{.depth = depth, .isGroup = true};
        readEntries(table, groupKeys::all(), group.entries);
        refuseInapplicable(table, groupKeys::all(), group.entries);
        if (!group.entries.has(groupKeys::layers) || depth == deepest || layers.size() > structureKeys::mostLayers) {
            throw InputError(
                table.keyOf(name),
                fmt::format("A group lists its layers, as in {{ repeat = 5, layers = {} }}. Groups nest up to {} "
                            "deep, and hold up to {} entries.",
                            groupKeys::layers.example, deepest, structureKeys::mostLayers));
        }
        group.entries.set(groupKeys::layers, {});
        layers.push_back(std::move(group));
        readLayers(table, depth + 1, layers);
    }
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
    readLayers(table, 0, design.structure.layers);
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
    known.insert(known.end(), {"parameters", "sliders", "materials"});
    std::ranges::transform(tables, std::back_inserter(known), [](const Keys& table) { return table.front()->table(); });

    const TableReader top(&root, "", known);
    Design design;
    design.text = text;
    readEntries(top, topKeys, design);
    readParameters(top, design);
    readMaterials(top, design);
    for (const Keys& table : tables) {
        if (table == structureKeys::all()) {
            readStructure(top, design);
        } else {
            readTable(top, table, design);
        }
    }
    design.view = viewSettingsOf(design);
    noteDependencies(design);
    return design;
}

} // namespace quasiscope
