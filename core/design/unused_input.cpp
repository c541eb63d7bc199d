#include "core/design/unused_input.h"

#include "core/structure/formula_text.h"

#include <fmt/format.h>

#include <set>

namespace quasiscope {
namespace {

std::set<std::string> namesInValues(const Design& design) {
    std::set<std::string> names;
    for (const auto& [key, value] : design.entries) {
        if (!key.starts_with("sweep.parameter")) {
            std::ranges::move(namesIn(lowerCase(value)), std::inserter(names, names.end()));
        }
    }
    return names;
}

bool isTiltedOrCut(const ShapeSpec& shape, const StructureSpec& structure) {
    const LatticeSpec lattice =
        shape.lattice == 2 ? structure.secondLattice.value_or(structure.lattice) : structure.lattice;
    return shape.kind == ShapeSpec::Kind::Cylinder && lattice.kind >= LatticeKind::Square &&
           (shape.axis != ShapeSpec().axis || !shape.height.empty());
}

} // namespace

std::vector<std::string> notesOnUnusedInput(const Design& design, StudyKind study) {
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
    if (study == StudyKind::Modes && !design.modes.frequency.empty() && !design.modes.select) {
        notes.emplace_back("modes.frequency is used only with select = \"nearest\".");
    }
    return notes;
}

} // namespace quasiscope
