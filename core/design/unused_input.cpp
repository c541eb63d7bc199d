#include "core/design/unused_input.h"

#include "core/model/formulas/formula_text.h"

#include <fmt/format.h>

#include <set>

namespace quasiscope {
namespace {

std::string formulasIn(const Entries& entries, const Keys* among = nullptr) {
    std::string formulas;
    for (const auto& [key, value] : entries.all()) {
        const bool isName =
            key->type == Key::Type::Text || key->type == Key::Type::Choice || key->type == Key::Type::Bounds;
        formulas += isName || (among != nullptr && std::ranges::count(*among, key) == 0) ? "" : value.spelt() + ' ';
    }
    return formulas;
}

std::set<std::string> namesInValues(const Design& design) {
    std::string formulas;
    const auto addEntries = [&](const Entries& entries) { formulas += formulasIn(entries); };
    addEntries(design);
    std::ranges::for_each(design.shapes, addEntries);
    for (const LayerSpec& layer : design.structure.layers) {
        addEntries(layer.entries);
        std::ranges::for_each(layer.shapes, addEntries);
    }
    std::ranges::for_each(design.materials, addEntries, &MaterialSpec::entries);
    for (const Parameter& parameter : design.parameters) {
        formulas += parameter.value + ' ';
    }
    for (const auto& [name, ends] : design.sliders) {
        formulas += ends[0] + ' ' + ends[1] + ' ';
    }
    const std::vector<std::string> names = namesIn(lowerCase(formulas));
    return {names.begin(), names.end()};
}

bool isOnPlane(const ShapeSpec& shape, const StructureSpec& structure) {
    if (structure.kind == StructureSpec::Kind::Tiling) {
        return structure.projection.empty() && structure.tiling < TilingKind::Icosahedral;
    }
    return structure.kind == StructureSpec::Kind::Points ||
           (shape.lattice != ShapeSpec::On::Second && structure.lattice.isPlanar()) ||
           (shape.lattice != ShapeSpec::On::First && structure.secondLattice.isPlanar());
}

std::string noteOnShape(const ShapeSpec& shape, const Design& design) {
    const StructureSpec& structure = design.structure;
    using enum ShapeSpec::Kind;
    if (shape.once && structure.kind == StructureSpec::Kind::Crystal && structure.supercell.empty() &&
        !design.hasSample()) {
        return "A shape that stands once is still in every cell. For a defect, set structure.supercell.";
    }
    if (!isOnPlane(shape, structure)) {
        return "";
    }
    if (shape.kind == Sphere || (shape.kind == Ellipsoid && !shape.size[2].starts_with("inf"))) {
        return fmt::format("A planar structure is uniform along z, so each {} is solved as a rod without ends. For a "
                           "layer of them, use a lattice of three dimensions.",
                           shapeKeys::kind.nameOf(shape.kind));
    }
    const bool isCut = !shape.height.empty() && !shape.height.starts_with("inf");
    return isCut || shape.axis != Entries().vector(shapeKeys::axis)
               ? fmt::format("On a planar lattice a {} runs along z without end, so its axis and height are not used.",
                             shapeKeys::kind.nameOf(shape.kind))
               : "";
}

} // namespace

std::vector<Parameter> parametersOfStructure(const Design& design) {
    std::string formulas = formulasIn(design, &structureKeys::all());
    for (const Entries& shape : design.shapes) {
        formulas += formulasIn(shape);
    }
    for (const LayerSpec& layer : design.structure.layers) {
        formulas += formulasIn(layer.entries);
        std::ranges::for_each(layer.shapes, [&](const Entries& shape) { formulas += formulasIn(shape); });
    }
    for (const MaterialSpec& material : design.materials) {
        formulas += formulasIn(material.entries);
    }
    return parametersUsedBy(formulas, design.parameters);
}

Diagnostics notesOnUnusedInput(const Design& design) {
    Diagnostics notes;
    const std::set<std::string> used = namesInValues(design);
    for (const Parameter& parameter : design.parameters) {
        if (!used.contains(lowerCase(parameter.name))) {
            notes.push_back({Code::UnusedInput, fmt::format("No formula uses the parameter '{}'.", parameter.name),
                             "parameters." + parameter.name});
        }
    }
    if (!design.has(structureKeys::kind) && !structureKeys::hasSecondLattice(design) && !design.showsSample) {
        notes.push_back(
            Diagnostic{Code::UnusedInput,
                       "With no kind given, this is a moiré whose lattices coincide, and a k other than 0 gives "
                       "its strongest modes, not its lowest. For one lattice, add kind = \"crystal\"."}
                .mendedBy(structureKeys::kind.name, "crystal"));
    }
    if (design.isStack() && design.has(designKeys::probes)) {
        notes.push_back(
            Diagnostic{Code::UnusedInput, "A stack's fields are not given at output.probes. Write them to a .vti file."}
                .mendedBy(designKeys::probes.name, ""));
    }
    for (const LayerSpec& layer : design.structure.layers) {
        const auto hasEnds = [](const Entries& shape) {
            const ShapeSpec spec = shapeSpecOf(shape);
            return spec.kind == ShapeSpec::Kind::Sphere || (!spec.height.empty() && !spec.height.starts_with("inf"));
        };
        if (std::ranges::any_of(layer.shapes, hasEnds)) {
            notes.push_back({Code::UnusedInput,
                             "A shape runs straight through its layer, so a sphere is a cylinder and a height is not "
                             "used. For a hole that ends, use two layers."});
            break;
        }
    }
    for (const ShapeSpec& shape : design.structure.shapes) {
        if (const Diagnostic note{Code::UnusedInput, noteOnShape(shape, design), structureKeys::shapes.name};
            !note.text.empty() && std::ranges::count(notes, note) == 0) {
            notes.push_back(note);
        }
    }
    return notes;
}

} // namespace quasiscope
