#include "core/io/design_reader.h"

#include "core/io/files.h"
#include "core/io/study_reader.h"
#include "core/io/view_reader.h"
#include "core/structure/formula_text.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr std::size_t maxParameters = 200;
constexpr std::size_t maxProbes = 100000;

void requireKnownFormat(const toml::table& root) {
    // Checked before the keys, since a newer format may have new ones.
    if (const toml::node* node = root.get(spellingIn(root, "format"))) {
        if (const int format = readInteger("format", *node, 1, 1000000); format > designFormat) {
            throw InputError("format", fmt::format("This design has format {}, and this Quasiscope reads up to {}. Use "
                                                   "a newer Quasiscope.",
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
        throw InputError("parameters", fmt::format("There are more parameters than the limit of {}. Remove some.", maxParameters));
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

StructureSpec readStructure(const TableReader& top) {
    using Kind = StructureSpec::Kind;
    const TableReader table = top.child("structure", {"kind", "epsilon", "euler_deg", "ratio", "lattice", "P"});
    if (!table.exists()) {
        throw InputError("structure", "The design has no [structure] table. Add one, with a kind and an epsilon.");
    }
    StructureSpec spec;
    spec.kind = table.find("P") != nullptr ? Kind::Projection : Kind::Moire;
    table.choice("kind", spec.kind);
    const auto onlyFor = [&](Kind kind, const std::vector<std::string>& names) {
        for (const std::string& name : names) {
            if (spec.kind != kind && table.find(name) != nullptr) {
                throw InputError(table.keyOf(name), fmt::format("This key belongs to the kind \"{}\", not \"{}\". Remove "
                                                                "it, or change the kind.",
                                                                nameOf(kind), nameOf(spec.kind)));
            }
        }
    };
    onlyFor(Kind::Moire, {"euler_deg", "ratio", "lattice"});
    onlyFor(Kind::Projection, {"P"});

    table.typed("epsilon", spec.epsilon);
    if (spec.epsilon.empty()) {
        throw InputError("structure.epsilon", "The permittivity is missing. Add a line such as epsilon = \"4 + cos(x1)\".");
    }
    table.vector("euler_deg", spec.eulerDegrees);
    table.typed("ratio", spec.ratio);
    (void)table.choose("lattice", {"cubic"});
    if (spec.kind == Kind::Projection) {
        if (table.find("P") == nullptr) {
            throw InputError("structure.P", "A projection needs P. Add three rows of numbers: P = [[…], […], […]].");
        }
        spec.projection = readProjection(*table.find("P"));
    }
    return spec;
}

std::vector<TypedVector> readProbes(const TableReader& top) {
    std::vector<TypedVector> probes;
    if (const toml::node* node = top.child("output", {"probes"}).find("probes")) {
        for (const toml::node& probe : readList("output.probes", *node, 0, maxProbes, "[[0, 0, 0], [1, 2, 3]]")) {
            probes.push_back(readVector(fmt::format("output.probes[{}]", probes.size()), probe));
        }
    }
    return probes;
}

std::string canonical(const toml::node& node) {
    std::vector<std::string> parts;
    if (const toml::array* list = node.as_array()) {
        std::transform(list->begin(), list->end(), std::back_inserter(parts), canonical);
    } else if (const toml::table* table = node.as_table()) {
        for (const auto& [key, value] : *table) {
            parts.push_back(lowerCase(key.str()) + "=" + canonical(value));
        }
    } else {
        return node.is_boolean() ? fmt::to_string(node.as_boolean()->get()) : node.is_string() ? node.as_string()->get() : readTyped("", node);
    }
    return fmt::format("[{}]", fmt::join(parts, ","));
}

std::map<std::string, std::string> listEntries(const toml::table& root) {
    std::map<std::string, std::string> entries;
    for (const auto& [name, node] : root) {
        if (const toml::table* table = node.as_table()) {
            for (const auto& [key, value] : *table) {
                entries[lowerCase(fmt::format("{}.{}", name.str(), key.str()))] = canonical(value);
            }
        }
    }
    return entries;
}

} // namespace

Design parseDesign(const std::string& text) {
    const toml::table root = parseToml(text);
    requireKnownFormat(root);
    const TableReader top(&root, "", {"format", "title", "description", "study", "parameters", "sliders", "structure", "basis", "modes", "source", "converge", "bands", "dos", "sweep", "output", "units", "view"});
    Design design;
    design.text = text;
    top.text("title", design.title);
    top.text("description", design.description);
    readParameters(top, design);
    design.structure = readStructure(top);
    readStudies(top, design);
    design.probes = readProbes(top);
    top.child("units", {"a_nm"}).typed("a_nm", design.latticeConstant);
    design.view = readView(top);
    design.entries = listEntries(root);
    return design;
}

std::string readDesignText(const std::filesystem::path& path) {
    return decodeText(readFile(path, maxDesignBytes));
}

} // namespace quasiscope
