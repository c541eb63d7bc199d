#include "core/design/design_reader.h"

#include "core/design/structure_reader.h"
#include "core/design/study_reader.h"
#include "core/design/view_reader.h"
#include "core/formats/files.h"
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
        return node.is_boolean()  ? fmt::to_string(node.as_boolean()->get())
               : node.is_string() ? node.as_string()->get()
                                  : readTyped("", node);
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
    const TableReader top(&root, "",
                          {"format", "title", "description", "study", "parameters", "sliders", "structure", "basis",
                           "modes", "source", "converge", "bands", "dos", "sweep", "output", "units", "view"});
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
