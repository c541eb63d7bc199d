#include "core/design/unused_input.h"

#include "core/structure/formula_text.h"

#include <fmt/format.h>

#include <set>

namespace quasiscope {
namespace {

std::set<std::string> namesInValues(const Design& design) {
    std::string formulas;
    const auto addEntries = [&](const Entries& entries) {
        for (const auto& [key, value] : entries.all()) {
            formulas += key->type == Key::Type::Text || key->type == Key::Type::Choice ? "" : value.spelt() + ' ';
        }
    };
    addEntries(design);
    std::ranges::for_each(design.shapes, addEntries);
    for (const Parameter& parameter : design.parameters) {
        formulas += parameter.value + ' ';
    }
    for (const auto& [name, ends] : design.sliders) {
        formulas += ends[0] + ' ' + ends[1] + ' ';
    }
    const std::vector<std::string> names = namesIn(lowerCase(formulas));
    return {names.begin(), names.end()};
}

bool isTiltedOrCut(const ShapeSpec& shape, const StructureSpec& structure) {
    const LatticeSpec lattice = shape.lattice == 2 ? structure.secondLattice : structure.lattice;
    return shape.kind == ShapeSpec::Kind::Cylinder && lattice.kind >= LatticeKind::Square &&
           (shape.axis != Entries().vector(shapeKeys::axis) || !shape.height.empty());
}

} // namespace

std::vector<std::string> notesOnUnusedInput(const Design& design) {
    std::vector<std::string> notes;
    const std::set<std::string> used = namesInValues(design);
    for (const Parameter& parameter : design.parameters) {
        if (!used.contains(lowerCase(parameter.name))) {
            notes.push_back(fmt::format("No formula uses the parameter '{}'.", parameter.name));
        }
    }
    const StructureSpec& structure = design.structure;
    if (std::ranges::any_of(structure.shapes,
                            [&](const ShapeSpec& shape) { return isTiltedOrCut(shape, structure); })) {
        notes.emplace_back(
            "On a planar lattice a cylinder runs along z without end, so its axis and height are not used.");
    }
    return notes;
}

} // namespace quasiscope
